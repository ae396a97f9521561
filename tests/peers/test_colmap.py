"""COLMAP reads the views' focal lengths from their EXIF, and takes the rig."""

import math

import numpy as np
import pycolmap
from support import Case

# Name, yaw, pitch and horizontal field of view.
VIEWS = [("front", 0, 0, 90), ("right", 90, 0, 60), ("up", 0, 45, 110), ("wide", 180, 0, 133), ("long", -90, 0, 20)]


class Colmap(Case):
    def test_focal_lengths_and_rig(self) -> None:
        rows = [",".join(map(str, view)) for view in VIEWS]
        (self.folder / "views.csv").write_text("\n".join(["name,yaw,pitch,hfov", *rows]))
        self.rewarp("pano --to equirect --yaw 5 panorama.png -o second.jpg")
        self.rewarp(
            "pano --to perspective --size 400x300 --views views.csv --rig rig.json panorama.png second.jpg "
            "-o images/{view}/{stem}.jpg"
        )
        focal = {name: 200 / math.tan(math.radians(hfov / 2)) for name, _, _, hfov in VIEWS}
        for name, wanted in focal.items():
            camera = pycolmap.infer_camera_from_image(self.folder / f"images/{name}/second.jpg")
            print(f"{name}: focal length {camera.focal_length:.1f} for {wanted:.1f}")
            self.assertTrue(camera.has_prior_focal_length)
            self.assertLess(abs(camera.focal_length / wanted - 1), 0.03)

        path = self.folder / "database.db"
        pycolmap.Database.open(path).close()
        pycolmap.import_images(path, self.folder / "images", camera_mode=pycolmap.CameraMode.PER_FOLDER)
        with pycolmap.Database.open(path) as database:
            pycolmap.apply_rig_config(pycolmap.read_rig_config(self.folder / "rig.json"), database)
            [rig] = database.read_all_rigs()
            self.assertEqual((rig.num_sensors(), database.num_frames()), (len(VIEWS), 2))
            images = {image.name: image for image in database.read_all_images()}
            # In COLMAP's axes, y is down.
            for name, forward in [("right", (1, 0, 0)), ("up", (0, -(0.5**0.5), 0.5**0.5)), ("wide", (0, 0, -1))]:
                camera = database.read_camera(images[f"{name}/second.jpg"].camera_id)
                np.testing.assert_allclose(camera.params, [focal[name], focal[name], 200, 150], atol=1e-4)
                pose = rig.sensor_from_rig(camera.sensor_id)
                assert pose is not None
                np.testing.assert_allclose(pose.rotation * np.array(forward, float), (0, 0, 1), atol=1e-9)
