"""Opens each pyramid's own page in its viewer, and holds a screenshot to rewarp's view of the source."""

import functools
import os
import re
import shutil
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any, ClassVar

from playwright.sync_api import Browser, sync_playwright
from support import Case, psnr

WIDTH = 640
HEIGHT = 480
# A view that is a degree off has about 21 dB.
LEAST_PSNR = 34
CHROMIUM_FLAGS = [
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
# Each turns its viewer to a yaw, a pitch and a horizontal field of view, in rewarp's terms.
LOOK = {
    "pannellum": """([yaw, pitch, hfov]) => {
        document.querySelector(".pnlm-ui").style.display = "none";
        viewer.setHfov(hfov, false).setYaw(yaw, false).setPitch(pitch, false);
    }""",
    "marzipano": """([yaw, pitch, hfov]) => {
        const radians = Math.PI / 180;
        const fov = 2 * Math.atan(Math.tan(hfov * radians / 2) * innerHeight / innerWidth);
        viewer.view().setParameters({ yaw: yaw * radians, pitch: -pitch * radians, fov });
    }""",
}


class Handler(SimpleHTTPRequestHandler):
    """Serves the folder, with the installed viewers in place of the ones that the pages fetch."""

    def do_GET(self) -> None:
        if not self.path.endswith(".html"):
            super().do_GET()
            return
        page = Path(self.translate_path(self.path)).read_text()
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.end_headers()
        self.wfile.write(re.sub(r"https://[^/]+/npm/(\w+)@[\d.]+", r"/viewers/\1", page).encode())

    def log_message(self, format: str, *args: Any) -> None:
        pass


class Viewers(Case):
    browser: ClassVar[Browser]
    address: ClassVar[str]

    @classmethod
    def setUpClass(cls) -> None:
        super().setUpClass()
        (cls.folder / "viewers").symlink_to(os.environ["NODE_PATH"])
        handler = functools.partial(Handler, directory=str(cls.folder))
        server = cls.enterClassContext(ThreadingHTTPServer(("127.0.0.1", 0), handler))
        threading.Thread(target=server.serve_forever, daemon=True).start()
        cls.addClassCleanup(server.shutdown)
        cls.address = f"http://127.0.0.1:{server.server_port}"
        chromium = shutil.which(os.environ.get("CHROMIUM", "chromium"))
        playwright = cls.enterClassContext(sync_playwright())
        cls.browser = playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)
        cls.addClassCleanup(cls.browser.close)

    def check(self, viewer: str, source: str, options: str, views: list[tuple[int, int, int]]) -> None:
        self.rewarp(f"pano --to cubemap --tiles {viewer} {options} {source} -o tour")
        page = self.browser.new_page(viewport={"width": WIDTH, "height": HEIGHT})
        self.addCleanup(page.close)
        # A software GPU on a busy machine is slow.
        page.set_default_timeout(240_000)
        faults: list[str] = []
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("response", lambda got: None if got.ok or "favicon" in got.url else faults.append(got.url))
        page.goto(f"{self.address}/tour/index.html", wait_until="networkidle")
        for yaw, pitch, hfov in views:
            view = f"--yaw {yaw} --pitch {pitch} --hfov {hfov} --size {WIDTH}x{HEIGHT}"
            self.rewarp(f"pano --to perspective {view} {source} -o wanted.png")
            page.evaluate(LOOK[viewer], [yaw, pitch, hfov])
            # Tiles arrive one by one, so the picture is taken until it has stopped changing.
            shots = [b"", page.screenshot()]
            while len(set(shots[-3:])) > 1 and len(shots) < 60:
                page.wait_for_timeout(700)
                shots.append(page.screenshot())
            (self.folder / "shot.png").write_bytes(shots[-1])
            decibels = psnr(self.load("shot.png"), self.load("wanted.png"))
            print(f"{viewer}, {source}, {view}: {decibels:.1f} dB")
            self.assertGreater(decibels, LEAST_PSNR)
        self.assertEqual(faults, [])

    def test_whole_sphere(self) -> None:
        # Between them, these take in all six faces.
        views = [(40, -30, 90), (-135, 35, 90)]
        self.check("pannellum", "panorama.png", "--face-size 648 --tile-size 256", views)
        self.check("marzipano", "panorama.png", "--face-size 1024 --tile-size 256", views)

    def test_partial_panorama(self) -> None:
        self.rewarp("pano --to equirect --hfov 200 --vfov 100 --center 50,-10 panorama.png -o partial.png")
        for viewer in LOOK:
            self.check(viewer, "partial.png", "--tile-size 256", [(90, -20, 70)])
