"""Generates package.json, the list of files that `mpremote mip install` copies to a board.

Running this module rewrites that file.
"""

import json

from belt import VERSION
from joulebelt.device.bundle import MAIN, modules
from joulebelt.paths import FIRMWARE_DIR


def package_json() -> str:
    root = FIRMWARE_DIR.parent
    urls = [[name, path.relative_to(root).as_posix()] for name, path in modules().items()]
    # mip installs into lib/. main.py goes last, so that it never starts half a firmware.
    urls.append([f"../{MAIN}", f"firmware/{MAIN}"])
    lines = ",\n".join(f"    {json.dumps(url)}" for url in urls)
    return f'{{\n  "version": "{VERSION}",\n  "urls": [\n{lines}\n  ]\n}}\n'


if __name__ == "__main__":
    (FIRMWARE_DIR.parent / "package.json").write_text(package_json(), encoding="utf-8")
