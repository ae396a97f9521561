"""Other people's readers load the textures: npm's ktx-parse and parse-dds, and Pillow."""

import json
import os
import subprocess
from typing import Any

import numpy as np
from PIL import Image
from support import Case, psnr

FACES = ["px", "nx", "py", "ny", "pz", "nz"]
# Each prints what its reader finds, with the offset of every face of every level.
READ_KTX2 = """
import("ktx-parse").then(({ read }) => {
    const { vkFormat, faceCount, levels, dataFormatDescriptor } = read(new Uint8Array(fs.readFileSync(process.argv[1])));
    const face = ({ levelData }, index) => levelData.byteOffset + index * levelData.length / faceCount;
    const offsets = levels.map(level => Array.from({ length: faceCount }, (_, index) => face(level, index)));
    console.log(JSON.stringify({ format: [vkFormat, dataFormatDescriptor[0].transferFunction], offsets }));
});
"""
READ_DDS = """
const { format, images } = require("parse-dds")(new Uint8Array(fs.readFileSync(process.argv[1])).buffer);
const sides = [...new Set(images.map(image => image.shape[0]))];
const offsets = sides.map(side => images.filter(image => image.shape[0] == side).map(image => image.offset));
console.log(JSON.stringify({ format, offsets }));
"""


class Textures(Case):
    def check_cube(self, name: str, depth: str, reader: str, stored_format: Any) -> None:
        cube = "pano --to cubemap --light linear panorama.png"
        self.rewarp(f"{cube} --face-size 64 --depth {depth} -o {name}")
        output = subprocess.check_output(["node", "-e", reader, self.folder / name], cwd=os.environ["NODE_PATH"])
        found = json.loads(output)
        self.assertEqual((found["format"], np.shape(found["offsets"])), (stored_format, (7, 6)))
        data = (self.folder / name).read_bytes()
        sample = {"8": "u1", "16": "<f2", "32f": "<f4"}[depth]
        # The second level is filtered twice, and the faces that it is held to once.
        for level, least in [(0, 50), (1, 36)]:
            side = 64 >> level
            self.rewarp(f"{cube} --face-size {side} -o {{face}}.png")
            for face, offset in zip(FACES, found["offsets"][level], strict=True):
                texels = np.frombuffer(data, sample, 4 * side * side, offset).reshape(side, side, 4)[..., :3]
                if depth != "8":
                    light = texels.astype(float).clip(0, 1)
                    texels = 255 * np.where(light < 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)
                self.assertGreater(psnr(texels, self.load(f"{face}.png")), least)

    def test_ktx2_cubes(self) -> None:
        # Vulkan's numbers for the formats, and Khronos's for the sRGB curve and for linear light.
        for depth, stored_format in [("8", [43, 2]), ("16", [97, 1]), ("32f", [109, 1])]:
            self.check_cube("sky.ktx2", depth, READ_KTX2, stored_format)

    def test_dds_cube(self) -> None:
        self.check_cube("sky.dds", "32f", READ_DDS, "rgba32f")

    def test_pillow_loads_a_flat_texture_and_a_cubes_first_face(self) -> None:
        for options, reference in [("--to perspective", "view.png"), ("--to cubemap", "{face}.png")]:
            for output in ("out.dds", reference):
                self.rewarp(f"pano {options} panorama.png -o {output}")
            self.assertGreater(psnr(self.load("out.dds"), self.load(reference.replace("{face}", "px"))), 50)

    def test_pillows_blocks_are_decoded_as_it_decodes_them(self) -> None:
        for blocks in ("DXT1", "DXT3", "DXT5", None):
            Image.fromarray(self.load("card.png")[:301, :402]).convert("RGBA").save(
                self.folder / "in.dds", pixel_format=blocks
            )
            self.rewarp("rotate --angle 0 in.dds -o out.png")
            self.assertLessEqual(np.abs(self.load("out.png").astype(int) - self.load("in.dds")).max(), 1)
