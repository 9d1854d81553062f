"""What the formulas of the M/G/1 queue say of their model, and the hypotheses that several of them share."""

from .._chapter import Chapter

QUEUE = Chapter(
    r"An M/G/1 queue has the load $\rho$, the service time $V$ with the excess $X$, "
    "and the stationary wait $W$.",
    {"service": "The service time $V$", "excess": "The excess $X$"},
    {
        "mu": r"$\mu$ is the mean of $X$",
        "sigma": r"$\sigma^{2}$ is the variance of $X$",
        "Fbar": r"$\bar{F}$ is the tail of $X$",
        "b": "$b$ is the tail index of $X$",
        "r": "$r$ is the hazard index of $X$",
        "v": "$v_{k}$ is the $k$th moment of $V$",
        "B": "$B$ is the transform of $V$",
        "lambda": r"$\lambda_{j}$ are the Cramér coefficients of $X$",
        "gamma": r"$\gamma_{j}$ are the standardized cumulants of $X$",
    },
)
REGULAR = "$X$ has a regularly varying tail with an index above 1"
HEAVY = "$X$ is subexponential, with a hazard index below 1 and more than two moments"
LIGHT = r"$\mathbb{E}\, e^{\theta X}$ reaches $1/\rho$ at a positive $\theta$"
