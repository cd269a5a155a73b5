"""The dashboard's page, as Solara loads it."""

import solara
import solara.lab

from abm.views.dashboard.ode_view import OdeView
from abm.views.dashboard.outbreak_view import OutbreakView
from abm.views.dashboard.settings import OdeSetting, OutbreakSetting

CSS = """
.view { display: grid; grid-template-columns: 250px minmax(0, 1.9fr) minmax(0, 1fr); gap: 20px;
        padding: 10px 16px; align-items: start; font-size: clamp(14px, 1.05vw, 22px) }
.view.two { grid-template-columns: 250px minmax(0, 1fr) }
@media (min-width: 1700px) { .view { grid-template-columns: 330px minmax(0, 1.9fr) minmax(0, 1fr) }
                             .view.two { grid-template-columns: 330px minmax(0, 1fr) } }
@media (max-width: 900px) { .view, .view.two { grid-template-columns: minmax(0, 1fr) } }
.controls .v-text-field__details, .controls .v-messages { display: none }
.controls .v-input { min-width: 0 }
.picture { text-align: center }
.picture img { max-height: calc(100vh - 140px); object-fit: contain }
.stale img { visibility: hidden }
.tree.stale img { visibility: visible; opacity: .35; transition: opacity .1s .4s }
.number { text-align: center; flex: 1; line-height: 1.2 }
.number .value { font-size: 1.7em; font-weight: 700; color: #0072b2 }
.number .label, .caveats { font-size: .9em; color: #56606b }
.transport { justify-content: center }
"""


@solara.component
def Page() -> None:
    outbreak = solara.use_reactive(OutbreakSetting())
    agents = solara.use_reactive(OdeSetting())
    solara.Title("contagion-abm")
    solara.Style(CSS)
    with solara.lab.Tabs(lazy=True):
        with solara.lab.Tab("One outbreak, and thousands"):
            OutbreakView(outbreak)
        with solara.lab.Tab("Agents and the ODE"):
            OdeView(agents)


@solara.component
def Layout(children: list) -> None:
    solara.Column(children=children)
