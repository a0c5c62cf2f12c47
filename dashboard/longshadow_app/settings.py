"""What the server was started with. `longshadow app` passes these as environment variables."""

import json
import os
from pathlib import Path


def workspace_folder() -> Path:
    return Path(os.environ.get("LONGSHADOW_WORKSPACE") or Path.home() / ".longshadow" / "workspace")


def offered_data() -> list[str]:
    """The files and folders of `--data`."""
    return list(json.loads(os.environ.get("LONGSHADOW_DATA", "[]")))
