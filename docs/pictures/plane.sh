# The pictures of plane.md.
draw() {
  "$REWARP" "${@:2}" --background '#ffffff' --quality 80 -q -o "$OUT/$1.jpg"
}
"$REWARP" resize --size 240x180 "$DEMO/card.png" -q -o small.png

for fit in keep expand crop; do
  draw "rotate-$fit" rotate --angle 10 --fit "$fit" small.png
done
draw resize resize --size 240x100 "$DEMO/card.png"
draw affine affine --reflect 90 --shear 0.4 --rotate -10 --fit expand small.png

corners="70,25 185,10 230,165 10,140"
for model in perspective bilinear; do
  draw "quad-$model" quad --corners "$corners" --inverse --model "$model" --size 240x180 "$DEMO/card.png"
done
draw quad quad --corners "$corners" --size 240x180 "$OUT/quad-perspective.jpg"

draw camera camera --eye 2,1,-2.8 --size 240x "$DEMO/card.png"
draw camera-cabinet camera --eye 2,1,-2.8 --projection cabinet --size 240x "$DEMO/card.png"
draw camera-floor camera --eye 0,-2,-1 --look-at 0,1,0 --up 0,0,-1 --edge mirror --size 240x "$DEMO/card.png"

draw complex-square complex --expr "z^2" --size 240x "$DEMO/card.png"
draw complex-mobius complex --expr "(z-0.5i)/(1+0.5i*z)" --size 240x "$DEMO/card.png"
draw complex-forward complex --expr "exp(3z)/5" --forward --size 240x "$DEMO/card.png"

draw anamorph-cylinder anamorph --mirror cylinder --radius 25 --eye-distance 300 --eye-height 250 --size x200 "$DEMO/card.png"
draw anamorph-cone anamorph --mirror cone --size x200 "$DEMO/card.png"
draw anamorph-inverse anamorph --mirror cone --then "anamorph --mirror cone --inverse --size x200" "$DEMO/card.png"

draw chain pano --to perspective --size 640x480 "$DEMO/panorama.png" --then "rotate --angle 20 --fit keep" \
  --then "camera --eye 2,1,-2.8 --size 320x"
