"""The papers that a methods paragraph may cite."""

from collections.abc import Iterable

from .._io.text import printable


def with_references(sentences: Iterable[str]) -> tuple[str, list[str]]:
    """A paragraph of these sentences, and the papers that it cites."""
    paragraph = printable(" ".join(sentences))
    cited = (full for short, full in _PAPERS.items() if short in paragraph)
    return paragraph, sorted(cited, key=str.casefold)


_PAPERS = {
    "Banerjee et al., 2008": (
        "Banerjee, O., El Ghaoui, L., & d'Aspremont, A. (2008). Model selection through sparse maximum likelihood "
        "estimation for multivariate Gaussian or binary data. Journal of Machine Learning Research, 9, 485-516."
    ),
    "Benjamini & Hochberg, 1995": (
        "Benjamini, Y., & Hochberg, Y. (1995). Controlling the false discovery rate: A practical and powerful "
        "approach to multiple testing. Journal of the Royal Statistical Society, Series B, 57(1), 289-300."
    ),
    "Chandrasekaran et al., 2012": (
        "Chandrasekaran, V., Parrilo, P. A., & Willsky, A. S. (2012). Latent variable graphical model selection via "
        "convex optimization. The Annals of Statistics, 40(4), 1935-1967."
    ),
    "Dempster, 1972": "Dempster, A. P. (1972). Covariance selection. Biometrics, 28(1), 157-175.",
    "Epskamp et al., 2018": (
        "Epskamp, S., Borsboom, D., & Fried, E. I. (2018). Estimating psychological networks and their accuracy: A "
        "tutorial paper. Behavior Research Methods, 50(1), 195-212."
    ),
    "Epskamp, Waldorp, et al., 2018": (
        "Epskamp, S., Waldorp, L. J., Mõttus, R., & Borsboom, D. (2018). The Gaussian graphical model in "
        "cross-sectional and time-series data. Multivariate Behavioral Research, 53(4), 453-480."
    ),
    "Foygel & Drton, 2010": (
        "Foygel, R., & Drton, M. (2010). Extended Bayesian information criteria for Gaussian graphical models. "
        "Advances in Neural Information Processing Systems, 23, 604-612."
    ),
    "Friedman et al., 2008": (
        "Friedman, J., Hastie, T., & Tibshirani, R. (2008). Sparse inverse covariance estimation with the graphical "
        "lasso. Biostatistics, 9(3), 432-441."
    ),
    "Guimerà et al., 2004": (
        "Guimerà, R., Sales-Pardo, M., & Amaral, L. A. N. (2004). Modularity from fluctuations in random graphs and "
        "complex networks. Physical Review E, 70(2), 025101."
    ),
    "Jones et al., 2021": (
        "Jones, P. J., Ma, R., & McNally, R. J. (2021). Bridge centrality: A network approach to understanding "
        "comorbidity. Multivariate Behavioral Research, 56(2), 353-367."
    ),
    "Leppä-aho et al., 2017": (
        "Leppä-aho, J., Pensar, J., Roos, T., & Corander, J. (2017). Learning Gaussian graphical models with "
        "fractional marginal pseudo-likelihood. International Journal of Approximate Reasoning, 83, 21-42."
    ),
    "Liu et al., 2009": (
        "Liu, H., Lafferty, J., & Wasserman, L. (2009). The nonparanormal: Semiparametric estimation of high "
        "dimensional undirected graphs. Journal of Machine Learning Research, 10, 2295-2328."
    ),
    "Liu et al., 2010": (
        "Liu, H., Roeder, K., & Wasserman, L. (2010). Stability approach to regularization selection (StARS) for high "
        "dimensional graphical models. Advances in Neural Information Processing Systems, 23, 1432-1440."
    ),
    "Liu et al., 2012": (
        "Liu, H., Han, F., Yuan, M., Lafferty, J., & Wasserman, L. (2012). High-dimensional semiparametric Gaussian "
        "copula graphical models. The Annals of Statistics, 40(4), 2293-2326."
    ),
    "Mazumder & Hastie, 2012": (
        "Mazumder, R., & Hastie, T. (2012). Exact covariance thresholding into connected components for large-scale "
        "graphical lasso. Journal of Machine Learning Research, 13, 781-794."
    ),
    "Nickell, 1981": "Nickell, S. (1981). Biases in dynamic models with fixed effects. Econometrica, 49(6), 1417-1426.",
    "Olsson, 1979": (
        "Olsson, U. (1979). Maximum likelihood estimation of the polychoric correlation coefficient. Psychometrika, "
        "44(4), 443-460."
    ),
    "Olsson et al., 1982": (
        "Olsson, U., Drasgow, F., & Dorans, N. J. (1982). The polyserial correlation coefficient. Psychometrika, "
        "47(3), 337-347."
    ),
    "Robinaugh et al., 2016": (
        "Robinaugh, D. J., Millner, A. J., & McNally, R. J. (2016). Identifying highly influential nodes in the "
        "complicated grief network. Journal of Abnormal Psychology, 125(6), 747-757."
    ),
    "van Borkulo et al., 2023": (
        "van Borkulo, C. D., van Bork, R., Boschloo, L., Kossakowski, J. J., Tio, P., Schoevers, R. A., Borsboom, D., "
        "& Waldorp, L. J. (2023). Comparing network structures on three aspects: A permutation test. Psychological "
        "Methods, 28(6), 1273-1285."
    ),
    "Westfall & Young, 1993": "Westfall, P. H., & Young, S. S. (1993). Resampling-based multiple testing. Wiley.",
    "Traag et al., 2019": (
        "Traag, V. A., Waltman, L., & van Eck, N. J. (2019). From Louvain to Leiden: Guaranteeing well-connected "
        "communities. Scientific Reports, 9, 5233."
    ),
}
