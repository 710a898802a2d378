"""The questions that a study can answer, by their names."""

from rte_maint.study.capacity import answer_capacity
from rte_maint.study.confidence import answer_confidence
from rte_maint.study.fronts import answer_moves, answer_tradeoff

QUESTIONS = {
    "confidence": answer_confidence,
    "tradeoff": answer_tradeoff,
    "capacity": answer_capacity,
    "moves": answer_moves,
}
