"""Templates to HTML, and the content security policy that goes with it."""

from pathlib import Path
from typing import Any

import jinja2

from solver_core import Result

from .assets import asset, map_style_ids
from .plain import plain
from .view import words
from .view.result import ResultView

# plotly.js adds an empty style element, and then fills it through the CSS object model.
_EMPTY_STYLE = "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='"
# It draws a heat map as an image in a data: address.
_NOTHING_ELSE = "default-src 'none'; base-uri 'none'"
SITE_POLICY = (
    f"{_NOTHING_ELSE}; script-src 'self'; style-src 'self' {_EMPTY_STYLE}; img-src 'self' data:; "
    "connect-src 'self'; form-action 'self'; frame-ancestors 'none'"
)

_templates = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.globals.update(asset=asset, map_style_ids=map_style_ids, words=words)
_templates.filters["plain"] = plain
_templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}


def render(template: str, **values: Any) -> str:
    return _templates.get_template(template).render(values)


def report(result: Result, grid: dict[str, Any] | None = None) -> str:
    """The view of a result as one file, which may load nothing and run only its own scripts."""
    scripts = [asset("plotly.js"), asset("charts.js"), asset("print.js")]
    styles = [asset("style.css")]
    if grid:
        scripts += [asset("grid-canvas.js"), asset("grid.js")]
        styles += [asset("grid.css")]
    policy = (
        f"{_NOTHING_ELSE}; script-src {' '.join(each.policy_source for each in scripts)}; "
        f"style-src {' '.join(each.policy_source for each in styles)} {_EMPTY_STYLE}; "
        "img-src data:"
    )
    files = {"scripts": scripts, "styles": styles, "policy": policy}
    return render("report.html", view=ResultView(result), grid=grid, **files)
