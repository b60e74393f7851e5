"""Give all figures the same fonts, colours and layout."""

import html
from importlib.resources import files

from femfatigue.output.figures.figure import Figure

FONT = "Helvetica, Arial, sans-serif"
INK = "#222222"
GREY = "#888888"
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7b3294", "#8c6d31")
"""The first six are Okabe and Ito's, which readers with a colour deficiency can tell apart."""
HEIGHT_PX = 420
CONFIG = {
    "displaylogo": False,
    "responsive": True,
    "showSendToCloud": False,  # Results stay on the user's machine.
    "modeBarButtonsToRemove": ["select2d", "lasso2d"],
}


def escape_text(text: str) -> str:
    """Escape a user's text for a title or label, because plotly would read its tags as markup."""
    return html.escape(text, quote=False)


def make_figure(title: str, x_title: str = "", y_title: str = "") -> Figure:
    """Make an empty figure. Titles are plain text, and name the unit, as in "Speed (rpm)"."""
    axis = {"gridcolor": "#e6e6e6", "linecolor": GREY, "showline": True, "automargin": True}
    flat = axis | {"ticks": "outside", "zerolinecolor": "#bbbbbb", "exponentformat": "none"}
    return Figure(
        layout={
            "template": {},
            "title": {"text": escape_text(title), "x": 0.02, "font": {"size": 16}},
            "font": {"family": FONT, "size": 13, "color": INK},
            "colorway": COLOURS,
            "paper_bgcolor": "white",
            "plot_bgcolor": "white",
            "height": HEIGHT_PX,
            "margin": {"l": 70, "r": 30, "t": 60, "b": 55},
            "showlegend": True,
            "hoverlabel": {"namelength": -1},
            "xaxis": flat | {"title": {"text": escape_text(x_title)}},
            "yaxis": flat | {"title": {"text": escape_text(y_title)}},
        }
    )


def fit_half_width(figure: Figure) -> Figure:
    """Fit the figure, in place, to half a page's width, with its legend beneath."""
    legend = {"orientation": "h", "x": 0, "y": 0, "yref": "container", "yanchor": "bottom"}
    return figure.update_layout(legend=legend, font={"size": 12}, title={"font": {"size": 14}})


def read_plotly_js() -> bytes:
    """Return plotly.js in UTF-8. plotly's own function for this is slow to import."""
    return (files("plotly") / "package_data" / "plotly.min.js").read_bytes()


def render_figure(figure: Figure, element_id: str) -> str:
    """Return the figure as HTML, for a page that has loaded plotly.js."""
    return str(
        figure.to_plotly().to_html(
            full_html=False,
            include_plotlyjs=False,
            div_id=element_id,
            default_height=f"{figure.layout['height']}px",
            config=CONFIG,
        )
    )
