"""The page's templates, scripts and styles, which all go into one file."""

from base64 import b64encode
from importlib.resources import files
from typing import Any

import jinja2
import orjson
from markupsafe import Markup

STYLES = "base cards controls chart marks legend looks panel study phone print"
"""In the order of the cascade."""
SMALL = 0.01
"""Below this, four decimals would hide a figure."""


def render(template: str, context: dict[str, Any]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"figure": _figure, "script_json": _script_json}
    page = environment.get_template(template).render(context, styles=_styles(), modules=_modules())
    # A file's name may hold bytes that are not UTF-8.
    return page.encode(errors="replace").decode()


def _styles() -> Markup:
    folder = files(__package__) / "styles"
    return Markup("".join((folder / f"{name}.css").read_text("utf-8") for name in STYLES.split()))


def _modules() -> dict[str, str]:
    """An import map, so that the scripts stay modules and need no bundler."""
    return {
        path.name.removesuffix(".js"): "data:text/javascript;base64,"
        + b64encode(path.read_bytes()).decode()
        for path in sorted((files(__package__) / "scripts").iterdir(), key=str)
        if path.name.endswith(".js")
    }


def _figure(value: float, sign: str = "") -> str:
    return format(value, sign + (".4g" if 0 < abs(value) < SMALL else ".4f"))


def _script_json(value: Any) -> Markup:
    """No name can end the script element, or open a comment in it."""
    return Markup(orjson.dumps(value).decode().replace("<", "\\u003c"))
