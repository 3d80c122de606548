# Muddireddy's seizure forecasting: band powers, correlations and variances of each minute, reduced to 100
# principal components, with three classifiers and a logistic baseline.
#
#   szsweep run FOLDER --preset muddireddy

data: clips/                    # a folder of a Kaggle prediction contest
targets: [preictal]

space:
  # As in the paper. It tunes c and gamma, and gives neither its grid nor the values that won.
  - window: 60s
    features: &features
      stack: [band_power: {dc: true}, correlation, variance]
    select: {pca: {components: 100}}
    balance: {undersample: {ratio: 4}}
    classifier:
      - svm_linear: {c: [0.01, 1]}
      - svm_rbf: {c: [1, 10], gamma: [scale, 0.001]}
      - random_forest: {trees: 11}
    combine: mean               # of a clip's minutes

  # Beyond the paper: columns in logs and on one scale, more trees, and the oversampling that it proposes.
  - window: 60s
    features: *features
    select:
      - stack: [scale: {log: true}, pca: {components: 100}]
      - scale: {log: true}      # without PCA; the only choice for data of under 100 columns
    balance: [undersample: {ratio: 4}, smote]
    classifier:
      - svm_linear
      - svm_rbf
      - random_forest: {trees: [11, 100]}
      - logistic
    combine: mean

# Folds keep each hour whole. The paper's do not, which flatters its figures; `scheme: shuffled` shows by how much.
validation: {folds: 5}
