import pytest
from pytest import approx

from optimizer import InputError, analyze_log, fit_rates
from tests.history.test_logs import two_feeders, two_zones


@pytest.mark.parametrize(
    ("starts", "months"),
    [
        (["2024-01-10 10:00", "2025-01-01 00:30"], 12),
        (["2024-03-31 23:00", "2024-06-20 10:00"], 3),
        (["2023-06-30 23:00", "2024-06-20 10:00"], 12),
        (["2023-04-15 10:00", "2024-04-14 10:00"], 12),
        (["2024-01-31 10:00", "2024-03-20 10:00"], 3),
        (["2024-04-30 10:00", "2024-05-20 10:00"], 2),
        (["2023-12-10 10:00", "2024-12-20 10:00"], 13),
    ],
)
def test_an_outage_at_the_edge_adds_no_month(starts, months, log):
    read = log("start,hours,customers", *(f"{start},2,1" for start in starts))
    assert analyze_log(read).years == approx(months / 12)


def test_no_target_is_judged_on_starts_that_cannot_be_read(log):
    read = log("Start,hours,customers", "week 3,2,1")
    with pytest.raises(InputError, match='"Start" cannot be read as dates'):
        analyze_log(read, customers=1, targets={"saidi": 3})
    assert list(analyze_log(read, customers=1, targets={"saidi": 3}, years=0.5).targets.met) == [False]


def test_a_log_by_kva_says_what_is_in_no_figure(log):
    read = log("minutes,kva", "4,100", "60,300")
    history = analyze_log(read, kva=1000, targets={"saifi": 1})
    assert (history.totals["kva_interruptions"], history.totals["customer_interruptions"]) == (300, None)
    assert all(words in " ".join(history.warnings) for words in ("--momentary-minutes 0", "not give saifi"))
    assert analyze_log(read, momentary_minutes=0).totals["kva_interruptions"] == 400


def test_a_feeders_name_is_learnt_from_its_devices(log):
    read = log("feeder,device,hours,customers", "North,A,1,1", "North,,1,1", "South,,1,1")
    history = analyze_log(read, study=two_feeders())
    assert list(fit_rates(history).faults.recorded) == [2, 0]
    assert history.problems.problem.iloc[-1] == 'feeder "South" is not in the study'


def test_a_study_of_one_feeder_does_not_take_the_outages_of_others(log):
    read = log("feeder,hours,customers", "s1,1,1", "Other,1,1", "Other,2,1")
    assert list(fit_rates(analyze_log(read, study=two_zones())).faults.recorded) == [1]
    with pytest.raises(InputError, match="whose feeders are s1"):
        fit_rates(analyze_log(log("feeder,hours,customers", "X,1,1", "Y,1,1"), study=two_zones()))
