"""How the finder fares with simulated students. Run it for the full figures:

python -m tests.grading.rates [VARIANTS]
"""

import random
import sys
from collections import Counter
from functools import cache

from pipeworks.grading.assignments import NAMES
from pipeworks.grading.compiling import compile_problem
from pipeworks.grading.marking import FOLLOWS, RIGHT, WRONG, mark_answers
from pipeworks.grading.sources import find_source
from pipeworks.grading.values import plain
from tests.grading.repertoire import SLIPS
from tests.grading.students import SOLVERS, Student


@cache
def variant(name, number):
    rng = random.Random(f"{name} {number}")
    problem = find_source(name).problem(rng)
    return problem, compile_problem(problem, rng)


def work(name, sheet, student):
    return plain(SOLVERS[name](student, sheet.given))


def marks_of(sheet, answers, **options):
    marked = mark_answers(sheet, answers, **options)
    return [mark for question in marked for mark in question.marks if not mark.entry.cases]


def honest_work_marked_wrong(name, variants):
    """Every entry of honest work that is not marked right, and the number of papers tried."""
    wronged, papers = [], 0
    for number in range(variants):
        sheet = variant(name, number)[1]
        for turn, figures in enumerate((3, 3, 4, 15)):
            student = Student(random.Random(f"{number} {turn}"), figures)
            papers += 1
            for mark in marks_of(sheet, work(name, sheet, student)):
                if mark.status != RIGHT:
                    wronged.append((number, turn, mark.entry.label, mark.written, mark.expected))
    return wronged, papers


def slips_named(name, variants):
    """For each slip, how often it was named, misnamed, left unnamed, or too small to be wrong.

    "overcharged" counts papers that lost more entries than the slip itself touched.
    """
    tallies = {slip: Counter() for slip in SLIPS[name]}
    for number in range(variants):
        sheet = variant(name, number)[1]
        for slip, words in SLIPS[name].items():
            student = Student(random.Random(f"{number} {slip}"), 3 + number % 2, slip)
            try:
                answers = work(name, sheet, student)
            except ZeroDivisionError:  # the slip left them with no number to write
                continue
            wrong = [mark for mark in marks_of(sheet, answers) if mark.status == WRONG]
            if not student.slipped:
                continue
            if not wrong:
                tallies[slip]["within tolerance"] += 1
            elif not wrong[0].mistakes:
                tallies[slip]["unnamed"] += 1
            else:
                tallies[slip]["named" if words in wrong[0].mistakes[0].name else "misnamed"] += 1
            tallies[slip]["overcharged"] += len(wrong) > len(student.slipped)
    return tallies


def classmates_passing(name, variants):
    """The shares of a classmate's numbers, and of their whole numerical questions, that pass."""
    entries, questions = Counter(), Counter()
    for number in range(variants):
        sheet, theirs = variant(name, number)[1], variant(name, (number + 1) % variants)[1]
        answers = work(name, theirs, Student(random.Random(number)))
        for question in mark_answers(sheet, answers, follow=False):
            marks = [m for m in question.marks if m.entry.kind in ("number", "guess")]
            entries.update(mark.status in (RIGHT, FOLLOWS) for mark in marks)
            if marks:
                questions[all(mark.status in (RIGHT, FOLLOWS) for mark in marks)] += 1
    return entries[True] / entries.total(), questions[True] / questions.total()


def main(variants):
    overall, all_wronged, all_papers = Counter(), 0, 0
    for name in NAMES:
        wronged, papers = honest_work_marked_wrong(name, variants)
        all_wronged, all_papers = all_wronged + len({w[:2] for w in wronged}), all_papers + papers
        print(f"{name}: {len(wronged)} entries marked wrong in {papers} honest papers", wronged[:8])
        shares = classmates_passing(name, variants)
        print("  a classmate's numbers pass {:.1%}, whole questions {:.1%}".format(*shares))
        for slip, tally in slips_named(name, variants).items():
            print(f"  {slip:16} {dict(+tally)}")
            overall += tally
    slips = overall.total() - overall["overcharged"]
    print(f"Right work marked wrong: {all_wronged} of {all_papers} papers")
    print(f"Slips named correctly: {overall['named'] / slips:.2%} of {slips} {dict(overall)}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
