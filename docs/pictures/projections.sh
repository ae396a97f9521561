# The gallery of projections.md, and the pictures of panoramas.md.
draw() {
  local name=$1
  shift
  "$REWARP" pano "$@" --background ffffff --quality 75 --strip -q "$DEMO/panorama.png" -o "$OUT/pano-$name.jpg"
}
for projection in equirect cylindrical cylindrical-equal-area perspective pannini hammer aitoff mollweide sinusoidal \
  cubemap eac gopro-max dual-fisheye; do
  draw "$projection" --to "$projection" --size 300x
done
for projection in mercator stereographic fisheye equisolid orthographic octahedral peirce; do
  draw "$projection" --to "$projection" --size 200x
done
draw planet --to stereographic --pitch -90 --hfov 280 --size 280x
draw cross --to cubemap --layout cross --face-size 80
draw vertical-cross --to cubemap --layout vertical-cross --face-size 80
draw 'caps-{part}' --to cylindrical --caps --size 440x
