# The pictures of conformal.md.
draw() {
  "$REWARP" "${@:2}" --background '#ffffff' --quality 80 -q -o "$OUT/$1.jpg"
}

# The part of the card that a map reads, which is the map and then its inverse, and what the map makes of it.
before_and_after() {
  draw "$1-before" $2 --then "$2 --inverse --size 1024x768" --then "resize --size 240x180" "$DEMO/card.png"
  draw "$1-after" $2 --size x180 "$DEMO/card.png"
}

awk 'BEGIN {
  for (i = 0; i < 360; i++) {
    t = i * atan2(0, -1) / 180
    r = 330 + 35 * cos(2 * t) + 28 * sin(3 * t) + 10 * cos(5 * t)
    printf "%.3f\t%.3f\n", 512 + r * cos(t), 384 + r * sin(t)
  }
}' > outline.csv

sector="sector --center 512,30 --radii 220,700 --angles 50,130"
circle="circle-to-rect --center 512,384 --radius 360"
before_and_after sector "$sector"
before_and_after circle "$circle"
before_and_after ellipse "ellipse-to-circle --center 512,384 --axes 460,310 --tilt 20"
before_and_after region "region-to-circle --contour outline.csv"
draw sector-linear $sector --radial linear --size 240x "$DEMO/card.png"
draw sector-ring sector --radii 110,290 --inverse --then "resize --size x180" "$DEMO/card.png"
draw circle-wide $circle --size 320x160 "$DEMO/card.png"
