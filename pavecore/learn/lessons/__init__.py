"""Five short lessons, in the order to take them. A lesson's slug is its picture's key, and is part of its link."""

from pavecore.learn.lessons import censoring, markov, pooling, survival, worst_first
from pavecore.learn.lessons.lesson import Lesson

LESSONS: dict[str, Lesson] = {
    module.LESSON.demo.key: module.LESSON for module in (survival, censoring, markov, pooling, worst_first)
}
