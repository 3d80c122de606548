# Simulated clips with a key: both targets, selection, tree counts that share a fit, and a learned threshold.
data: clips
holdout: clips/simulated_key.csv
seed: 3
space:
  features: [stack: [line_length, hjorth, correlation], se: {max: 30, bands: 6}]
  select: [top_k: {k: 4}]
  classifier: [random_forest: {trees: [5, 10]}, logistic]
  threshold: midpoint
