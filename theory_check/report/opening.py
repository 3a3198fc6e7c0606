"""The start of the report: the update formula, its symbols, and what it is for."""

from theory_check.report.blocks import Block, Bullets, Formula, Heading, Paragraph

_PAPER = (
    "This report checks Jingbo Liu's paper “Stability of a Generalized Debiased Lasso with "
    "Applications to Resampling-Based Variable Selection” (arXiv:2405.03063), and our code for its "
    "methods. Theorems and tables have the numbers that the paper prints."
)
_SETTING = (
    r"Fit the Lasso to a response $Y$ and a design matrix $A$, with $n$ rows and $p$ columns. Now "
    r"replace one column $A_j$ by a new column $B_j$; we call that a swap. The paper predicts that "
    r"column's new debiased coefficient from the old fit alone:"
)
_UPDATE = (
    r"\hat\beta_j^U \approx \frac{\check{B}_j^\top R + \check{B}_j^\top (I - P_{\mathcal{A}}) A_j "
    r"\hat\alpha_j}{\check{B}_j^\top (I - P_{\mathcal{A}}) B_j}"
)
_SYMBOLS = (
    r"$\hat\beta_j^U$ is the debiased coefficient that a refit would give: the Lasso coefficient of "
    r"the new column, corrected for its shrinkage toward zero.",
    r"$\hat\alpha_j$ is the old Lasso coefficient of column $j$, and $R = Y - A\hat\alpha$ is the old "
    r"residual.",
    r"$\check{B}_j = B_j - \mu_j$ is the new column less a vector $\mu_j$, which is usually its mean "
    r"given the other columns.",
    r"$I$ is the identity matrix, and $P_{\mathcal{A}}$ projects onto the active columns other than "
    r"$j$. A column is active if the old fit uses it, or is on the point of using it.",
)
_ERROR = (
    r"The formula is exact unless the swap causes a sign change, in which another column enters the "
    r"fit, leaves it, or changes sign. The paper's main result, Theorem 1, bounds the error. It is "
    r"stated for $t$, a rescaled debiased coefficient whose prediction is the numerator over $n$."
)
_PURPOSE = (
    r"The conditional randomization test (CRT) and the local knockoff filter select features by "
    r"comparing each column with random redraws of it. They aim to limit the false discovery rate "
    r"(FDR), the expected share of selected features that have no effect. Each redraw would need a "
    r"Lasso fit of its own; with the formula, one fit serves them all."
)


def formula() -> list[Block]:
    """Return the update formula, with its setting and the meaning of each symbol."""
    return [
        Paragraph(_SETTING, math=True),
        Formula(_UPDATE),
        Bullets([Paragraph(symbol, math=True) for symbol in _SYMBOLS]),
    ]


def section() -> list[Block]:
    """Return what a reader needs to know before any result."""
    return [
        Paragraph(_PAPER),
        Heading("The update formula", anchor="formula"),
        *formula(),
        Paragraph(_PURPOSE, lead="What it is for."),
        Paragraph(_ERROR, lead="When it errs.", math=True),
    ]
