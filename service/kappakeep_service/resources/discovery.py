"""Each folder with a `routes.py` is a resource. Importing it also registers its kinds of job."""

from importlib import import_module
from pathlib import Path

from fastapi import APIRouter


def resource_routers() -> list[APIRouter]:
    folders = sorted(path.parent.name for path in Path(__file__).parent.glob("*/routes.py"))
    return [import_module(f"kappakeep_service.resources.{folder}.routes").router for folder in folders]
