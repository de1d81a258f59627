"""The index model against real and simulated surveys, through its own methods."""

import numpy as np
import pandas as pd

from pavecore.fitting.one_family import fit_model
from pavecore.survey import Survey, SurveyMapping, load_survey
from tests.index_truth import index_survey

MINNESOTA = {  # column, first year held out, nearest and furthest years ahead, the step that counts as a repair
    "IRI, 4 to 6 years": ("IRI", 2009, 4, 6, 15),
    "IRI, 2 to 3 years": ("IRI", 2012, 2, 3, 15),
    "RQI, 4 to 6 years": ("RQI", 2009, 4, 6, 0.39),
    "RQI, 2 to 3 years": ("RQI", 2012, 2, 3, 0.59),
}
TRUTHS = (
    {},
    {"seed": 2, "life": 12, "shape": 1},
    {"seed": 3, "life": 28, "shape": 1.8},
    {"seed": 4, "noise": 6},
    {"seed": 5, "shape": 0.8, "noise": 1.5, "sections": 500},
)


def minnesota(folder):
    files = sorted((folder / "agency" / "minnesota").glob("*.csv"))
    table = pd.concat(pd.read_csv(file, usecols=range(11)) for file in files)
    table = table.rename(columns={"SECNUM": "section", "YEAR": "year", "AVG_IRI": "IRI"})
    table = table[(table.IRI > 0) & (table.RQI > 0)].sort_values(["section", "year"])
    return table[table.section.isin(table.section.drop_duplicates().sample(5000, random_state=1))]


def _last(known):
    """The position of each section's last reading."""
    last = np.flatnonzero(~known.rows["_section"].duplicated(keep="last"))
    return pd.Series(last, known["_section"][last].astype(int))


def repaired(table, column, jump):
    change = table.groupby("section")[column].diff()
    return -change >= np.maximum(jump, 0.15 * (table[column] - change)) if column == "IRI" else change >= jump


def backtest(table, column, cut, nearest, furthest, jump):
    """RMSE and coverage of 90% ranges, over later readings with no step that improved by `jump` (and IRI by 15%)."""
    rows = table[["section", "year", column, "PAVETYPE"]].reset_index(drop=True)
    run, early = (repaired(rows, column, jump) | ~rows["section"].duplicated()).cumsum(), rows[rows.year < cut]
    origin = early.assign(run=run).groupby("section").tail(1).set_index("run")["year"]
    ahead = rows.year - run.map(origin)
    test = rows[(rows.year >= cut) & ahead.between(nearest, furthest)]
    survey = Survey.from_table("early", early, SurveyMapping(roles={} if column == "IRI" else {"rating": column}))
    model, factor = fit_model(survey, "index", "PAVETYPE"), 63.36 if column == "IRI" else 1
    known = model.readings(survey)
    given = known.conditions.of_rows(_last(known)[test.section].to_numpy()), ahead[test.index].to_numpy()[:, None]
    mean, low, high = (factor * each[:, 0] for each in model.reading_forecast(*given))
    return float(np.sqrt(np.mean((mean - test[column]) ** 2))), float(test[column].between(low, high).mean())


def life(model):
    """The median years from new until poor, for the commonest family."""
    model = model.revised(gives_life=True)
    return model.predict(model.params, model.design.defaults(), np.zeros((1, 1)))["median_life"].item()


def against_truth(flaw, **truth):
    """The model, its error in life as a share, and its error in the share that is poor five years on."""
    table, true = index_survey(flaw, **truth)
    survey = Survey.from_table("simulated", table)
    model = fit_model(survey, "index", "surface" if flaw == "families" else "")
    known = model.readings(survey)
    last = _last(known)
    year = known["_year"][last]
    poor = model.mean_and_worse(model.params, known.conditions.of_rows(last.to_numpy()), 2027.5 - year[:, None], (55,))
    poor = poor[0, :, 0, 1]
    if "year_paved" in table:  # a road that was overlaid since its last reading starts from new
        laid = table.groupby("section_id")["year_paved"].last()[last.index].to_numpy()
        new = model.design.defaults().but(start_rating=np.array([[model.new_level]]))
        poor = np.where(
            laid > year, model.mean_and_worse(model.params, new, 2027.0 - laid[:, None], (55,))[0, :, 0, 1], poor
        )
    return model, life(model) / true["life"] - 1, poor.mean() - true["poor_in_five"]


def san_diego(folder):
    return fit_model(load_survey(sorted((folder / "agency" / "san_diego").glob("*.csv"))), "index")
