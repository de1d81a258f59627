"""These tests check the homework's answer key against hand calculations and against an independent student."""

import io
import re
import zipfile

import numpy as np
import pandas as pd
import pytest

from pavecore.exports.homework import handouts_zip, homework_file, survey_table
from pavecore.learn.homework.assignment import Assignment
from tests.learn import student
from tests.learn.arithmetic import assert_adds_up


def text_of(document):
    return " ".join(str(block) for block in document)


def test_one_set_by_hand():
    """This set must also stay the same from release to release, because teachers make keys again from their seeds.

    1. With scale 17 and shape 3, (8/17)^3 = 0.10421 and (12/17)^3 = 0.35172. So S(8) = 0.901, h(8) = 3 x 0.10421 / 8,
       the median is 17 x 0.88500, and 1 - exp(0.10421 - 0.35172) = 0.219.
    2. The lives are 3, 5, 5, 7, 7, 8+, 8+, 8+, 9, 9, 10+ and 16+. The curve is 11/12, 9/12, 7/12 and 7/24.
    3. The rows are 328, 68, 4 and 152, 48 and 130. Good is 328 x 0.82^2 = 220.5, and Fair is 268.96 x 0.17 +
       222.96 x 0.76 = 215.2. The rest of the 730 are Poor.
    4. Thin is (1336.2 + 94.9) / 115, and thick is (198.9 + 613.8) / 79. The ratios are 15.3 / 13.1 and 9.3 / 7.3.
    5. Worst first adds 15 x 6800 / 190 = 536.8. Each of the 75 chip seals adds 6, and takes 1.5 from the overlays.
    7. The medians are 9.6 and 13.4 years. 1.05^-9.6 = 0.626012 and 1.05^-13.4 = 0.520072, so the annual costs are
       5750 / 0.373988 and 8000 / 0.479928.
    """
    key = student.read_problems(homework_file([Assignment(1, 1, "us").answer_key()]))
    student.assert_matches(key[0], [[0.901], [0.0391], [15.045], [0.219]])
    student.assert_matches(key[1], [[3, 11 / 12, 5, 9 / 12, 7, 7 / 12, 9, 7 / 24], [9], [7]])
    student.assert_matches(key[2], [[0.17, 0.01, 0.24], [220.55, 215.2, 294.3], [0.4521], []])
    student.assert_matches(key[3], [[12.444, 10.287], [16.8, 27.4], []])
    student.assert_matches(key[4], [[536.8], [874.3], [263.2, 74.3]])
    student.assert_matches(key[6], [[9.6, 13.4], [10.666, 0.5502], [15374.8, 16669.2]])


@pytest.mark.parametrize(("seed", "number", "system"), [(n, n + 1, ("us", "metric")[n % 2]) for n in range(6)])
def test_a_student_who_has_only_the_handouts_matches_the_key(seed, number, system):
    assignment = Assignment(seed, number, system)
    handout, key = (
        student.read_problems(homework_file([x])) for x in (assignment.problem_set(), assignment.answer_key())
    )
    for solve, problem, answers in zip(student.BY_HAND, handout, key, strict=False):
        student.assert_matches(answers, solve(problem))

    survey = pd.read_csv(io.BytesIO(survey_table(assignment).csv()))
    cracked, shape, median = student.fit_with_scipy(survey)
    thin, middle, thick = {"us": (2, 3, 4), "metric": (50, 75, 100)}[system]
    failed = survey[survey["Cracking (%)"] >= 5].groupby("Section ID").first()
    first_seen = failed["Survey year"] - failed["Year paved"]
    naive = np.exp(np.polyval(np.polyfit(failed.filter(like="thickness").iloc[:, 0], np.log(first_seen), 1), middle))
    assert shape > 1.5 and naive < median(middle) and median(thick) > 1.1 * median(thin)
    # The product counts ages in days, which moves its estimates very slightly.
    student.assert_matches(key[5], [[cracked, 150 - cracked], [median(middle), shape], [naive], []], slack=0.005)
    shape = float(re.search(r"β = ([\d.]+)", key[5].bold[1])[1])
    medians = [float(x) for x in re.findall(r"([\d.]+) years", key[6].bold[0])]
    assert medians == pytest.approx([median(thin), median(thick)], abs=0.055)
    design = student.design(handout[6], shape, medians)
    student.assert_matches(key[6], design)
    assert f"choose {(thin, thick)[np.argmin(design[2])]} " in key[6].bold[2]

    lines = [text for problem in key for text in (*problem.paragraphs, *np.ravel(problem.tables[:1]))]
    assert assert_adds_up("\n".join(lines)) >= 20


def test_each_student_has_different_numbers_and_a_seed_repeats_them():
    first, again, neighbor, other_class = (Assignment(seed, n, "us") for seed, n in ((7, 1), (7, 1), (7, 2), (8, 1)))
    assert first.answer_key() == again.answer_key() and first.survey.table.equals(again.survey.table)
    for other in (neighbor, other_class):
        assert all(a.parts != b.parts for a, b in zip(first.problems, other.problems, strict=True))
    assert first.version == neighbor.version not in (other_class.version, Assignment(7, 1, "metric").version)
    assert sum(problem.points for problem in first.problems) == 100


def test_the_handouts_give_away_neither_the_seed_nor_an_answer():
    assignments = [Assignment(918273, number, "us") for number in (1, 2)]
    archive = zipfile.ZipFile(io.BytesIO(handouts_zip(assignments)))
    assert archive.namelist() == ["problem_set_1.docx", "survey_1.csv", "problem_set_2.docx", "survey_2.csv"]
    word = zipfile.ZipFile(archive.open("problem_set_2.docx"))
    everything = " ".join(word.read(name).decode() for name in word.namelist() if name.endswith(".xml"))
    answers = [part.answer for problem in assignments[1].problems for part in problem.parts if len(part.answer) > 10]
    assert [secret for secret in ("918273", *answers) if secret in everything] == []
    assert "survey_2.csv" in everything and "918273" in text_of(assignments[1].answer_key())


@pytest.mark.parametrize(("system", "foreign"), [("us", r"\bmm\b|\bkm\b"), ("metric", r"\d in\b|\(in\)|mile|\(mi\)")])
def test_the_homework_keeps_to_one_system_of_units(system, foreign):
    assignment = Assignment(1, 1, system)
    assert not re.search(
        foreign, text_of([*assignment.problem_set(), *assignment.answer_key(), *assignment.survey.table])
    )
