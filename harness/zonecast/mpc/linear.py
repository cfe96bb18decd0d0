"""A linear programme that is solved again and again with new costs and bounds, by HiGHS."""

import highspy
import numpy as np
from scipy.sparse import csc_array

from zonecast.base.units import Array, Integers


class LinearProgramme:
    """Minimise costs x, with bounds on x and on the rows `matrix` x.

    Each solve starts from the last one's basis, which makes it several times faster.
    """

    def __init__(self, matrix: Array) -> None:
        rows, columns = matrix.shape
        sparse = csc_array(matrix)
        problem = highspy.HighsLp()
        problem.num_row_ = rows
        problem.num_col_ = columns
        problem.col_cost_ = problem.col_lower_ = problem.col_upper_ = np.zeros(columns)
        problem.row_lower_ = problem.row_upper_ = np.zeros(rows)
        problem.a_matrix_.start_ = sparse.indptr
        problem.a_matrix_.index_ = sparse.indices
        problem.a_matrix_.value_ = sparse.data
        self._highs = highspy.Highs()
        for option, value in {"output_flag": False, "presolve": "off", "threads": 1}.items():
            self._highs.setOptionValue(option, value)
        self._highs.passModel(problem)
        self._rows = np.arange(rows, dtype=np.int32)
        self._columns = np.arange(columns, dtype=np.int32)

    def change_entries(self, rows: Integers, columns: Integers, values: Array) -> None:
        for entry in zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True):
            self._highs.changeCoeff(*entry)

    def solve(
        self, costs: Array, bounds: tuple[Array, Array], row_bounds: tuple[Array, Array]
    ) -> Array:
        """Raises ArithmeticError if there is no optimum, even from a cold start."""
        highs = self._highs
        highs.changeColsCost(len(costs), self._columns, costs)
        highs.changeColsBounds(len(costs), self._columns, *bounds)
        highs.changeRowsBounds(len(self._rows), self._rows, *row_bounds)
        for _ in range(2):
            highs.run()
            if (status := highs.getModelStatus()) == highspy.HighsModelStatus.kOptimal:
                self._solution = highs.getSolution()
                return np.array(self._solution.col_value)
            highs.clearSolver()
        raise ArithmeticError(f"HiGHS found no plan: {highs.modelStatusToString(status)}")

    def row_prices(self) -> Array:
        """By how much the last optimum would rise per unit of each row's bound."""
        return np.array(self._solution.row_dual)
