# Adam et al., "Seizure Detection Challenge: The Fitzgerald team solution".
# Every row of its Tables 3 and 4, with and without its preprocessing.
#
#   szsweep run FOLDER --preset fitzgerald --holdout KEY
#
# The key is optional. With it the test clips are scored too, as in the paper's tables and its Figure 1.

data: clips/                    # a folder of the Kaggle detection contest

space:
  preprocess:
    - none
    # The paper's chain. Its low-pass lies above half of most rates, and then does nothing.
    - stack: [decimate: {to: 400}, notch: {hz: 60}, lowpass: {hz: 400}]
  window: 1s
  features:
    - var: {lag: [1, 2, 3, 4, 7]}
    - se
    - plv
    - stack: [var: {lag: 2}, plv, se]                   # the team's entry
    - stack: [var: {lag: 2}, se]
    - stack: [var: {lag: 1}, var: {lag: 2}, plv, se]    # the best of Table 3
    # In Table 4 only:
    - stack: [var: {lag: 1}, var: {lag: 2}, se]
    - stack: [var: {lag: 2}, var: {lag: 4}, plv, se]
  classifier:
    random_forest: {trees: 100}

# `auc` of the subject "all" is the mean over subjects (Table 3), and `auc_pooled` pools their scores (Table 4).
# With a key, `contest` is Table 4's total: the mean of both targets.
rank_by: auc
