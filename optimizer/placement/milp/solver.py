"""Solve the MILP, written out if it is small and by cuts if it is large."""

from optimizer.language import mark, tr
from optimizer.placement.milp.formulation import Formulation, TooLarge
from optimizer.placement.milp.highs.branching import ExtensiveForm, Form
from optimizer.placement.milp.highs.cut_form import CuttingPlanes
from optimizer.placement.milp.highs.cut_stages import cut_and_branch
from optimizer.placement.milp.highs.load_rows import MoreLoadsWatched, watch_loads
from optimizer.placement.search.clock import HEURISTIC, Stage, Stopped
from optimizer.placement.search.search import Search

FIRST_SWAPS_S = 2.0  # past this, the LP shows the way better
CUTTING, BRANCHING = Stage(mark("cutting")), Stage(mark("branching"))


class MilpSolver:
    """Keeps its model and its cuts from one search to the next."""

    def __init__(self, extensive_up_to: float) -> None:
        """The size is in sites along all terms' paths."""
        self.extensive_up_to = extensive_up_to
        self.loaded: Form | None = None

    def solve(self, search: Search) -> None:
        """Branch until the gap closes. The model is built again whenever it needs rows for more loads."""
        watch_loads(search, search.instance.nothing())
        while True:
            try:
                form = self.loaded = self.reused_for(search) or self.built_for(search)
                return (
                    cut_and_branch(form, self.extensive_up_to)
                    if isinstance(form, CuttingPlanes)
                    else form.branch()
                )
            except MoreLoadsWatched:
                self.loaded = None
            except TooLarge:
                fault = tr("The MILP is too large for memory, so the plan is not proven.")
                if search.form == "written":
                    remedy = tr('Use the form "cuts", fewer types, or fewer sites in sites.csv.')
                else:
                    remedy = tr("Use fewer types, or fewer sites in sites.csv.")
                search.warn(f"{fault} {remedy}")
                raise Stopped(HEURISTIC) from None

    def reused_for(self, search: Search) -> Form | None:
        """The last search's model with this one's tighter limits, if it is still valid."""
        form = self.loaded
        if not form or not form.highs_model.done.is_set():
            return None
        form.tighten_to(search)
        search.stage, search.form = (
            (CUTTING, "cuts") if isinstance(form, CuttingPlanes) else (BRANCHING, "written")
        )
        return form

    def built_for(self, search: Search) -> Form:
        """The extensive formulation if it is small, or else a model for cutting planes."""
        search.checkpoint()
        formulation = Formulation(search.presolved, search.watched_loads)
        if formulation.size.path_sites <= self.extensive_up_to:
            search.stage, search.form = BRANCHING, "written"
            return ExtensiveForm(search, formulation)
        search.stage, search.form = Stage(mark("moves and swaps")), "cuts"
        search.improve(most_s=FIRST_SWAPS_S)
        search.stage = CUTTING
        return CuttingPlanes(search, formulation)
