# The pictures in quality.md. It needs ffmpeg, which draws the rings, runs v360 and joins the panels.
join() {
  local target=$1 inputs=()
  shift
  for panel in "$@"; do inputs+=(-i "$panel"); done
  ffmpeg -v error -y "${inputs[@]}" -filter_complex "hstack=$#" -pred mixed "$target"
}

# The cosine of the angle from an axis near the zenith.
longitude='(X+0.5)/W*2*PI-PI' latitude='PI/2-(Y+0.5)/H*PI'
cosine="cos($latitude)*(0.3*sin($longitude)+0.3*cos($longitude))+0.905*sin($latitude)"
ffmpeg -v error -y -f lavfi -i "color=s=4096x2048,format=gray,geq=lum='128+100*cos(800*pow(acos($cosine),2))'" \
  -frames:v 1 rings.png
ffmpeg -v error -y -i rings.png -vf v360=e:c3x2:cubic:w=720:h=480,crop=240:240:480:0 v360.png
for antialias in off auto; do
  "$REWARP" pano --to cubemap --face-size 240 --region 480,0,240,240 --antialias $antialias rings.png -o $antialias.png
done
join "$OUT/aliasing.png" v360.png off.png auto.png

"$REWARP" resize --size 200x "$DEMO/card.png" -o small.png
for filter in nearest bilinear catmull-rom mitchell lanczos3; do
  "$REWARP" resize --scale 6 --region 533,380,144,144 --filter $filter small.png -o $filter.png
done
join "$OUT/filters.png" nearest.png bilinear.png catmull-rom.png mitchell.png lanczos3.png
