# The pictures of lenses.md.
draw() {
  "$REWARP" "${@:2}" --background '#ffffff' --quality 80 -q -o "$OUT/$1.jpg"
}
cat >lens.yaml <<'END'
image_width: 800
image_height: 600
camera_matrix: [440, 0, 399.5, 0, 440, 299.5, 0, 0, 1]
distortion_model: equidistant
distortion_coefficients: [0.03, 0.01, 0, 0]
END
# The card is the scene, and just fills the lens's view.
"$REWARP" undistort --inverse --fit expand --lens lens.yaml --size 800x600 "$DEMO/card.png" -q -o lens.png

draw lens-before resize --size 240x lens.png
for fit in keep crop expand; do
  draw "lens-$fit" undistort --lens lens.yaml --fit "$fit" --size 240x lens.png
done
