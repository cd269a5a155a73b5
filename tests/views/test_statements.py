"""Things that are easily said of runs, and are false. Each is held to an answer found apart."""

import re

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize

import abm
from abm.views.dashboard.models import LiveOutbreak, OutbreakSetting
from abm.views.presenters import presenter_of
from abm.views.report.tables import comparison_heading

from support.pins import F467847
from support.statements import GAMMA, found, poisson, remarked, thinned

CITY = abm.Outbreak(
    contacts=poisson(1.3), population=100_000, index_cases=10, generation_time=GAMMA, duration=40
)
QUICK = abm.Compartments(
    model="sir", beta=2, gamma=0.5, initial={"S": 9990, "I": 10}, duration=70, step=7
)
FROM_ONE = abm.Compartments(
    model="sir", beta=0.5, gamma=0.25, initial={"S": 9999, "I": 1}, duration=400, time_unit="day"
)


class Idle(abm.Control):
    def on_step(self, model):
        model.idle = True


def table_of(results):
    return presenter_of(results).main_table(12)


def highest_of_sir(beta, gamma, s, i):
    """It comes when S has fallen to N / R0."""
    turn = (s + i) * gamma / beta
    return s + i - turn * (1 + np.log(s / turn))


# Runs that had not finished


def test_a_curve_that_still_rises_has_no_peak():
    results = abm.simulate(CITY, 200, 1)
    mean = results.to_array().mean(axis=0)
    assert mean[-5:].sum() > mean[-10:-5].sum()
    assert "peak" not in found(results) + remarked(results)
    assert "highest number of new cases per unit of time by time 40 is 21.6" in remarked(results)
    assert not results.summary["peak_incidence_settled"].item()


def test_the_same_curve_has_one_once_it_is_over():
    results = abm.simulate(CITY, 30, 1, duration=400, time_unit="day")
    heights = results.to_array().max(axis=1)[results.runs["size"] > 10_009]
    assert heights.mean() == approx(616, abs=4 * heights.std() / len(heights) ** 0.5)
    assert f"new cases peaked at {heights.mean():.0f} a day on average" in found(results)


def test_a_short_last_step_is_no_downturn():
    keys = {"contacts": poisson(2.5), "step": 7, "time_unit": "day"}
    results = abm.simulate(CITY, 20, 1, duration=30, **keys)
    assert results.summary["peak_incidence_time"].item() == 28
    assert "peak" not in found(results) + remarked(results)
    assert re.search(
        r"peaked at 3\d,\d+ a week on average, typically on day 49",
        found(abm.simulate(CITY, 20, 1, duration=140, **keys)),
    )


def test_only_a_run_that_has_ended_stayed_small():
    results = abm.simulate(abm.Outbreak(contacts=poisson(1.3), population=100_000), 1000, 1)
    ended = (results.runs["outcome"] == "extinct").mean()
    assert results.runs["size"].max() <= 10_000
    assert found(results).startswith(
        f"By generation 20, {ended:.0%} of the 1,000 outbreaks had died out with at most 10,000 "
        f"cases, and {1 - ended:.0%} were as small but still going. The reproduction"
    )
    assert results.summary["took_off"].item() == 0


def test_a_total_says_by_when_unless_it_is_final():
    town = abm.Outbreak(contacts=poisson(2), population=10_000, index_cases=10)
    strategies = {"nothing": {}, "masks": {"p": 0.65}}
    early = abm.simulate(town, 100, 1, strategies=strategies)
    assert "The mean number of cases by generation 20 is" in found(early)
    assert "still going" in found(early)
    assert "up to generation 20" in remarked(early)
    late = abm.simulate(town, 100, 1, strategies=strategies, generations=200)
    assert "The mean number of cases is" in found(late)
    assert late.summary["mean_size"][1] > 1.4 * early.summary["mean_size"][1]


def test_a_curve_that_only_rises_is_highest_at_the_end():
    si = abm.Compartments(model="si", beta=0.5, initial={"S": 990, "I": 10}, duration=100)
    results = abm.simulate(si)
    assert found(results).startswith("The highest number infected by time 100 is 1,000, at the end")
    assert "1,000 so far" in table_of(results)["value"].tolist()


def test_the_peak_of_equations_is_found_between_the_reported_times():
    def slopes(_, state):
        s, i = state
        return [-2 * s * i / 10_000, 2 * s * i / 10_000 - 0.5 * i]

    solved = integrate.solve_ivp(
        slopes, (0, 9), [9990, 10], events=lambda _, state: state[0] - 2500, rtol=1e-9
    )
    results = abm.simulate(QUICK)
    assert results.summary["peak_infected"].item() == approx(highest_of_sir(2, 0.5, 9990, 10), 1e-3)
    assert results.summary["peak_time"].item() == approx(solved.t_events[0][0], abs=0.025)
    assert "peaks at 4,036, at time 5.45." in found(results)


def test_so_is_that_of_each_draw():
    results = abm.simulate(QUICK, 50, 1, uncertainty={"parameters": ["beta"]})
    betas = results.runs.groupby("run")["drawn.beta"].first()
    expected = highest_of_sir(betas, 0.5, 9990, 10).mean()
    assert results.summary["peak_infected"].item() == approx(expected, 1e-3)


def test_a_peak_that_the_reported_times_catch_is_one_of_them():
    results = abm.simulate(QUICK, step=0.25)
    assert results.summary["peak_infected"].item() == results.trajectories["I"].max()


def test_that_of_agents_is_said_to_be_of_the_reported_times():
    assert "(going by the reported times)" in found(abm.simulate(QUICK, 5, 1, engine="compiled"))


@pytest.mark.parametrize("engine", ["ode", "difference", "compiled"])
@pytest.mark.parametrize("stop", [70, None])
def test_a_lockdown_that_ends_after_the_duration_leaves_the_peak_open(engine, stop):
    schedule = [{"start": 5, "stop": stop, "beta": 0.2}]
    sir = FROM_ONE.replace(initial={"S": 99_000, "I": 1000}, schedule=schedule)
    early, late = (abm.simulate(sir, 5, 1, engine=engine, duration=end) for end in (40, 600))
    heights = [each.runs.groupby("run")["I"].max().mean() for each in (early, late)]
    assert (heights[1] > heights[0]) == bool(stop)
    assert ("peaks" in found(early)) == (not stop)


def test_nobody_knows_what_a_users_control_would_do_later():
    town = abm.Outbreak(
        contacts=poisson(2.5), population=1500, index_cases=20, generation_time=GAMMA, duration=55
    )
    for model in (QUICK, town):
        assert "peak" in found(abm.simulate(model, 3, 1))
        assert "peak" not in found(abm.simulate(model, 3, 1, controls=[Idle()]))


def test_a_cap_hides_the_share_that_took_off_only_if_it_comes_first():
    town = abm.Outbreak(contacts=poisson(2), population=1001, generations=99)
    low, high, none = abm.simulate(town, 50, 1, sweep={"max_cases": [50, 200, 2000]}).points
    assert np.isnan(low.summary["took_off"].item())
    assert high.summary["took_off"].item() == (none.runs["size"] > 101).mean()


# A mean over unlike runs


@pytest.mark.parametrize(("beta", "day"), [(0.5, 36.6), (0.3, 102)])
def test_the_peak_of_agents_is_of_the_runs_that_took_off(beta, day):
    results = abm.simulate(FROM_ONE, 200, 1, beta=beta, engine="compiled")
    runs = results.to_array()
    large = runs[runs[:, -1, -1] > 1000, :, 1]
    summary = results.summary.iloc[0]
    assert summary["took_off"] == len(large) / 200
    assert summary["took_off"] == approx(1 - 0.25 / beta, abs=4 * (0.25 / 200) ** 0.5)
    assert summary["peak_infected"] == approx(large.max(axis=1).mean())
    days = large.argmax(axis=1)
    assert summary["peak_time"] == approx(days.mean())
    assert days.mean() == approx(day, abs=4 * days.std() / len(days) ** 0.5)
    assert f"In the {len(large)} runs that took off, the number infected peaks" in found(results)
    assert f"{(200 - len(large)) / 200:.0%} of the 200 runs stayed small" in found(results)


def test_a_sweep_of_them_shows_the_share_that_took_off():
    results = abm.simulate(FROM_ONE, 40, 1, engine="compiled", sweep={"beta": [0.3, 0.5]})
    assert "took_off" in table_of(results)
    assert "of the runs that took off" in remarked(results)


def test_a_reporters_mean_says_how_many_runs_had_a_value():
    reporters = {"arrival": lambda model: model.cases[9].time if len(model.cases) > 9 else None}
    outbreak = abm.Outbreak(contacts=poisson(2), generations=5)
    strategies = {"nothing": {}, "ban": {"p": 0.6}}
    results = abm.simulate(outbreak, 20, 1, strategies=strategies, reporters=reporters)
    counts = [(point.runs["size"] > 9).sum() for point in results.points]
    assert 0 < counts[1] < counts[0]
    assert results.summary["runs_with_arrival"].tolist() == counts
    for point, count, cell in zip(
        results.points, counts, table_of(results)["arrival"], strict=True
    ):
        assert cell == f"{point.runs['arrival'].mean():.4g} (in {count} of 20 runs)"
        assert f"arrival = {cell}" in remarked(point)


def test_in_compartments_it_counts_runs_and_not_times():
    reporters = {"many": lambda model: model.count("R") if model.count("R") > 5 else None}
    results = abm.simulate(
        FROM_ONE,
        12,
        1,
        population=50,
        initial={"S": 49, "I": 1},
        duration=40,
        engine="mesa",
        reporters=reporters,
    )
    count = (results.to_array()[:, -1, 2] > 5).sum()
    assert 0 < count < 12
    assert f"(in {count} of 12 runs)" in table_of(results).set_index("quantity")["value"]["many"]


def test_a_tie_has_no_winner():
    strategies = {"nothing": {}, "vaccine": {"coverage": 0.3}}
    outbreak = abm.Outbreak(contacts=poisson(2))
    results = abm.simulate(outbreak, 1000, 1, strategies=strategies, sweep={"p": [0.1, 0.2, 0.9]})
    assert (results.summary.query("p < 0.5")["contained"] == 1).all()
    said = 'highest with "vaccine" at p = 0.9; no strategy is clearly ahead at p = 0.1, 0.2.'
    assert said in found(results)


def test_nor_does_chance_make_one():
    strategies = {f"{n} times": thinned(2, n) for n in range(1, 6)}
    results = abm.simulate(
        abm.Outbreak(contacts=poisson(2), generations=6), 200, 1, strategies=strategies
    )
    assert results.summary["contained"].nunique() > 3
    assert "none is clearly the highest" in found(results)


def test_a_comparison_has_one_threshold():
    village = abm.Outbreak(contacts=poisson(2), population=30)
    strategies = {"fewer": {"coverage": 0.3}, "more": {"coverage": 0.35}}
    results = abm.simulate(village, 4000, 1, strategies=strategies)
    compared = results.compare()
    fewer, more = ((point.runs["size"] <= 2).mean() for point in results.points)
    assert compared["most_if_contained"].tolist() == [2, 2]
    assert compared["contained"].tolist() == approx([fewer, more])
    assert compared["contained_gain_low"][1] > 0
    assert "at most 2 cases" in comparison_heading(results, compared)


def test_a_point_with_nobody_to_infect_does_not_set_it():
    town = abm.Outbreak(contacts=poisson(2), population=1001, generations=99)
    compared = abm.simulate(town, 50, 1, sweep={"coverage": [0, 0.5, 1], "p": [0, 1]}).compare(
        "coverage"
    )
    assert compared["most_if_contained"].isin([51, 101]).all()
    assert compared["most_if_contained"].nunique() == 1


def test_towns_of_other_sizes_have_their_own():
    sweep = {"p": [1, 0.9], "population": [101, 1001]}
    results = abm.simulate(abm.Outbreak(contacts=poisson(2)), 50, 1, sweep=sweep)
    compared = results.compare("p")
    assert (compared["most_if_contained"] == compared["population"] // 10 + 1).all()


def test_agents_that_burn_out_are_not_contained():
    results = abm.simulate(FROM_ONE, 40, 1, engine="compiled", sweep={"beta": [0.5, 0.4]})
    small = [(point.to_array()[:, -1, -1] < 1000).mean() for point in results.points]
    assert results.compare("beta")["contained"].tolist() == approx(small)


def test_the_bundled_lockdown_shows_what_it_says():
    results = abm.simulate("lockdown")
    long = results.points[2]
    assert (long.to_array()[:, 130:].sum(axis=1) == 0).mean() > 0.5
    nothing, short, kept = results.summary.itertuples()
    assert short.peak_incidence < nothing.peak_incidence
    assert short.mean_size > 0.9 * nothing.mean_size
    assert round(nothing.size_median / kept.size_median) == 5
    assert (results.runs["size"] > 2000).all()
    assert table_of(results)["size_median"][2] == f"{kept.size_median:,.0f}"
    assert "median outbreak is a fifth of the size. None counts as contained" in results.description


# A number outside its conditions


def test_r_of_the_long_run_goes_with_r_at_the_start():
    results = abm.simulate("sirv")
    assert results.at(nu=0.1).summary["final_R"].item() == approx(0.8, abs=0.005)
    assert re.search("In the long run.* below 1 .*; but at the start it is 3.34", found(results))
    assert table_of(results)["R_start"].tolist() == ["3.34"] * 4
    assert re.search("long run.* is 0; but at the start it is 3.34", found(results.at(nu=0.1)))
    assert "long run" not in found(results.at(nu=0))


def test_r0_of_two_strains_is_that_of_the_quicker():
    flows = [
        {"from": "S", "to": "A", "rate": 0.3, "by": "A"},
        {"from": "S", "to": "B", "rate": 0.5, "by": "B"},
        *({"from": strain, "to": "R", "rate": 0.2} for strain in "AB"),
    ]
    model = abm.Compartments(model="custom", flows=flows, initial={"S": 990, "A": 10}, duration=99)
    assert re.search(
        "whichever of the infections spreads best.* is 2.5", found(abm.simulate(model))
    )
    assert "whichever" not in found(abm.simulate("ross-macdonald"))


def test_herd_immunity_is_of_every_group():
    pocket = abm.simulate("pocket", 20).at(strategy="pocket")
    needed = optimize.brentq(lambda coverage: 8 * (1 - 0.97 * coverage) - 1, 0, 1)
    assert f"is 4.22; herd immunity, where R is 1, needs {needed:.0%} of every group" in found(
        pocket
    )


def test_an_epidemic_in_one_group_is_not_just_called_small():
    results = abm.simulate("core-group", 50)
    share = results.runs["size.core"].mean() / 1000
    assert f'Yet they infected {share:.0%} of the group "core"' in found(results)


def test_the_dashboard_counts_the_spared_of_its_last_generation():
    setting = OutbreakSetting(coverage=0.5, efficacy=0.5, seed=9).like("measles")
    moment = LiveOutbreak(setting).up_to(3).moment
    sizes = [
        abm.simulate(setting.outbreak(), 1, 9, generations=3, coverage=coverage).runs["size"].item()
        for coverage in (0, 0.5)
    ]
    assert sizes[0] - sizes[1] == 3021
    assert "3,021 spared" in moment.in_words(moment.tree(spared=True))


def test_or_says_that_it_stopped_counting():
    setting = OutbreakSetting(contacts=20, p=1, coverage=0.9, efficacy=1)
    moment = LiveOutbreak(setting).up_to(6).moment
    assert moment.generation == 6
    assert "at least" in moment.in_words(moment.tree(spared=True))


def test_a_figure_with_no_theory_does_not_speak_of_any():
    def says_whose(model, name):
        return (
            "plain model"
            in abm.plot(abm.simulate(model, 5, 1, controls=[Idle()]), name).get_suptitle()
        )

    plain = abm.Outbreak(contacts=2, generation_time=GAMMA, duration=10)
    on_a_grid = plain.replace(network={"graph": "grid", "n": 100})
    assert says_whose(plain, "incidence")
    assert not says_whose(on_a_grid, "incidence")


def test_an_older_folder_does_not_say_that_its_highest_value_is_a_peak():
    for name in ("calendar", "compartments"):
        results = abm.load(F467847 / "folders" / name)
        assert "peak" not in found(results) + found(results.points[0])
        assert "earlier release" in remarked(results) or not results.swept
        assert len(table_of(results))


# Tables, captions and verdicts beside the findings

TOWN = abm.Outbreak(contacts=poisson(3), population=3000, index_cases=10, generation_time=GAMMA)


def caption_of(results, name):
    return next(panel.caption for panel in presenter_of(results).all_panels() if panel.name == name)


def test_a_count_of_three_days_is_not_one_of_a_week():
    results = abm.simulate(TOWN, 20, 1, duration=3, step=7, time_unit="day")
    assert "new cases in one step by day 3" in remarked(results)


def test_a_sweep_draws_no_line_from_one_run_to_the_mean_of_many():
    response = {"isolation": {"probability": 0.7, "delay": 2}, "tracing": {"probability": 0}}
    outbreak = abm.Outbreak(
        contacts=poisson(2.5), generation_time=GAMMA, max_cases=300, duration=100, **response
    )
    results = abm.simulate(outbreak, 200, 1, sweep={"tracing.probability": [0, 1]})
    assert results.runs.query("outcome == 'ongoing'")["tracing.probability"].tolist() == [0]
    assert table_of(results)["peak_incidence"][0].endswith("so far (1 run)")
    assert len(abm.plot(results, "sweep").axes) == 1


@pytest.mark.parametrize(("step", "missed"), [(7, True), (0.25, False)])
def test_a_figure_says_when_its_lines_miss_the_peak(step, missed):
    results = abm.simulate(QUICK, step=step, sweep={"beta": [1, 2]})
    assert ("miss a peak" in caption_of(results, "sweep")) == missed


def test_nothing_is_postponed_by_a_strategy_whose_runs_are_all_over():
    strategies = {"nothing": {}, "lockdown": {"distancing": {"reduction": 1, "start": 5}}}
    results = abm.simulate(TOWN, 20, 1, duration=25, strategies=strategies)
    assert "what is averted may yet grow" in comparison_heading(results, results.compare())


def test_agents_with_no_case_are_not_checked_and_say_why(tmp_path):
    small = QUICK.replace(initial={"S": 50, "I": 0}, step=1)
    assert abm.simulate(small, 5, 1, engine="compiled", out=tmp_path / "a").validation.not_checked
    swept = abm.simulate(small, 50, 1, engine="compiled", sweep={"initial.I": [0, 5]}).validation
    assert swept.headline.startswith("Partly checked: only 1 of 2 points")
    assert "flows (none happened, and none was due)" in swept.not_checked


def test_a_pass_with_nothing_to_measure_says_so():
    validation = abm.simulate(TOWN, 20, 1, generation_time=5, duration=3).validation
    assert "There was no transmission for them to measure." in validation.headline
