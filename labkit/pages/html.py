"""Self-contained HTML pages. Every value is escaped, so users' text stays text."""

from importlib.metadata import version

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from labkit.units import format_number


def render_page(package: str, template: str, **context: object) -> str:
    """Fill `template` from the package's templates folder; it may extend "page.html"."""
    environment = Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader(__package__)]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["number"] = format_number
    return environment.get_template(template).render(labkit_version=version("labkit"), **context)
