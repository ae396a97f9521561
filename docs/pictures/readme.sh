# The picture in the README. It needs ffmpeg, which joins the panels.
panel() {
  local name=$1
  shift
  "$REWARP" "$@" --background '#ffffff' "$DEMO/panorama.png" -o "$name.png"
}
panel source resize --size 600x300
panel cube pano --to cubemap --face-size 150
panel planet pano --to stereographic --pitch -90 --hfov 270 --size 300x300
panel view pano --to perspective --yaw 5 --hfov 100 --size 450x300
panel square pano --to peirce --pitch -90 --size 300x300
panel ellipse pano --to hammer --pitch 25 --size 600x300
ffmpeg -v error -y -i source.png -i cube.png -i planet.png -i square.png -i view.png -i ellipse.png -filter_complex \
  'xstack=6:layout=0_0|606_0|1062_0|0_306|306_306|762_306:fill=white' sheet.png
"$REWARP" resize --scale 1 --quality 85 sheet.png -o "$OUT/readme.jpg"
