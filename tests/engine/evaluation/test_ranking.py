import kappakeep as kk
from kappakeep.evaluation.backtesting import ranking
from kappakeep.evaluation.backtesting.scoring import Measures


def test_rankings_follow_each_measures_direction_and_name_where_the_scales_disagree():
    base = dict.fromkeys(Measures.__annotations__, 1)
    measures = {
        "a": Measures(**base | {"sspel": 1, "sspe": 3, "r": 0.2, "coverage": 1.0, "sappel": 2, "sappe": 3}),
        "b": Measures(**base | {"sspel": 2, "sspe": 2, "r": 0.9, "coverage": 0.93, "sappel": 3, "sappe": 2}),
        "c": Measures(**base | {"sspel": 3, "sspe": 4, "r": -1, "coverage": 0.8}),
    }
    rankings = ranking.rank(measures, 0.95)
    assert ["".join(rankings[name]) for name in ("sspel", "sspe", "r", "coverage")] == ["abc"] + ["bac"] * 3
    squared, percentage = ranking.disagreements(measures, None)
    assert (squared.log_measure, squared.changes_best, percentage.changes_best) == ("sspel", True, False)
    assert "(sspel) prefers a to b, and the original scale (sspe) prefers b" in squared.detail


def test_labels_tell_models_apart():
    models = [kk.LeeCarter(), kk.CBD(link="log"), kk.LeeCarter()]
    assert ranking.labels(models) == ["lee-carter #1", "cbd (link=log)", "lee-carter #3"]
