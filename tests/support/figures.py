"""The words of figures."""

from matplotlib.text import Text

from abm.views.presenters import presenter_of


def panels_of(results):
    return {panel.name: panel for panel in presenter_of(results).all_panels()}


def texts_in(figure):
    return [" ".join(text.get_text().split()) for text in figure.findobj(Text) if text.get_text()]


def legend_of(figure):
    return [text.get_text() for legend in figure.legends for text in legend.get_texts()]
