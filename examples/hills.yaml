# Michael Hills's winning entry in the Kaggle detection contest: log spectra from 1 to 47 Hz, and the
# correlations between channels in time and in frequency, with their eigenvalues.
#
#   szsweep run FOLDER --preset hills [--holdout KEY]

data: clips/                    # a folder of the Kaggle detection contest

labels: {early: 16s}            # his early clips have a latency of at most 15 s, in whole seconds

space:
  window: 1s
  features: hills
  classifier:
    # One forest tells early, late and interictal apart. Its seizure score is early plus late.
    random_forest: {trees: 3000, bootstrap: false, classes: 3}
