"""This package holds the lessons, grouped into five topics and listed in the order in which to teach them."""

from string import ascii_lowercase

from pavecore.learn.lessons import (
    between_surveys,
    censoring,
    kaplan_meier,
    markov,
    memoryless,
    mixture,
    pooling,
    survival,
    transition_counts,
    worst_first,
)
from pavecore.learn.lessons.lesson import Lesson

TOPICS: dict[str, tuple[Lesson, ...]] = {
    "Survival": (survival.LESSON, mixture.LESSON),
    "Censoring": (censoring.LESSON, kaplan_meier.LESSON, between_surveys.LESSON),
    "Markov": (markov.LESSON, transition_counts.LESSON, memoryless.LESSON),
    "Pooled data": (pooling.LESSON,),
    "Worst first": (worst_first.LESSON,),
}
LESSONS: dict[str, Lesson] = {lesson.slug: lesson for lessons in TOPICS.values() for lesson in lessons}


def numbered_title(lesson: Lesson) -> str:
    """Return a title such as "2b Kaplan-Meier". The only lesson of a topic has no letter."""
    number, topic = next((n, lessons) for n, lessons in enumerate(TOPICS.values(), start=1) if lesson in lessons)
    return f"{number}{ascii_lowercase[topic.index(lesson)] if len(topic) > 1 else ''} {lesson.short_title}"
