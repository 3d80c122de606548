# Simulated continuous recordings: every scope, stacked windows, preprocessing, chosen channels and an alarm rule.
data: rats
space:
  preprocess: [lowpass: {hz: 20}]
  window: [stack: [1s, 2s]]
  features: [stack: [variance, var: {lag: 1}]]
  channels: [E3, E1]
  classifier: [extra_trees: {trees: 8}, svm_rbf]
  scope: [personalized, generalized, leave_subject_out]
  alarm: [k_of_n: {k: 2, n: 3}]
rank_by: event_f1
