"""The pages' templates, scripts and styles. A saved page has them all in one file."""

from base64 import b64encode
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from typing import Any

import jinja2
import orjson
from markupsafe import Markup

from rte_maint.basics.wording import counted
from rte_maint.report.wording import day_name, figure, sentence_case, signed

PACKAGE = "rte_maint.report"
STYLES = "base cards controls chart marks legend looks panel study phone print"
"""In the order of the cascade."""


def render(template: str, context: dict[str, Any]) -> str:
    """A page that needs no other file."""
    modules = {
        name: f"data:text/javascript;base64,{b64encode(code).decode()}"
        for name, code in read_scripts(PACKAGE).items()
    }
    assets = {"styles": read_styles(PACKAGE, STYLES.split()), "modules": modules}
    return fill_template(PACKAGE, template, context | assets)


def fill_template(package: str, template: str, context: dict[str, Any]) -> str:
    """The package's templates may build on ours."""
    page = _environment(package).get_template(template).render(context)
    # A file's name may hold bytes that are not UTF-8.
    return page.encode(errors="replace").decode()


def read_styles(package: str, names: Iterable[str]) -> Markup:
    folder = files(package) / "styles"
    return Markup("".join((folder / f"{name}.css").read_text("utf-8") for name in names))


def read_scripts(package: str) -> dict[str, bytes]:
    """By the names of an import map, so that the scripts stay modules and need no bundler."""
    return {
        path.name.removesuffix(".js"): path.read_bytes()
        for path in sorted((files(package) / "scripts").iterdir(), key=str)
        if path.name.endswith(".js")
    }


@cache
def _environment(package: str) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(one) for one in (package, PACKAGE)]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    filters = counted, day_name, figure, sentence_case, signed, script_json
    environment.filters |= {one.__name__: one for one in filters}
    return environment


def script_json(value: Any) -> Markup:
    """No name can end the script element, or open a comment in it."""
    return Markup(orjson.dumps(value).decode().replace("<", "\\u003c"))
