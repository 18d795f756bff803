"""The published works that a report cites for its method."""

CIPM_MRA = "CIPM, Measurement comparisons in the CIPM MRA, document CIPM MRA-G-11."
GUM = (
    "JCGM 100:2008, Evaluation of measurement data: Guide to the expression of uncertainty in "
    "measurement."
)
GUM_MONTE_CARLO = (
    "JCGM 101:2008, Supplement 1 to the Guide: Propagation of distributions using a Monte Carlo "
    "method."
)
COX_2002 = "M. G. Cox, The evaluation of key comparison data, Metrologia 39 (2002) 589."
SUTTON = (
    "C. M. Sutton, Analysis and linking of international measurement comparisons, Metrologia 41 "
    "(2004) 272."
)
MULLER = (
    "J. W. Müller, Possible advantages of a robust evaluation of comparisons, J. Res. NIST 105 "
    "(2000) 551."
)
COX_2007 = (
    "M. G. Cox, The evaluation of key comparison data: determining the largest consistent subset,"
    " Metrologia 44 (2007) 187."
)
DERSIMONIAN_LAIRD = (
    "R. DerSimonian and N. Laird, Meta-analysis in clinical trials, Controlled Clinical Trials 7 "
    "(1986) 177."
)
PAULE_MANDEL = (
    "R. C. Paule and J. Mandel, Consensus values and weighting factors, J. Res. NBS 87 (1982) 377."
)
KOEPKE = (
    "A. Koepke, T. Lafarge, A. Possolo and B. Toman, Consensus building for interlaboratory "
    "studies, key comparisons, and meta-analysis, Metrologia 54 (2017) S34."
)
POMME_KEIGHTLEY = (
    "S. Pommé and J. Keightley, Determination of a reference value and its uncertainty through a "
    "power-moderated mean, Metrologia 52 (2015) S200."
)
DECISION_TREE = (
    "NIST Decision Tree for Key Comparisons, software, github.com/usnistgov/NIST-Decision-Tree."
)
