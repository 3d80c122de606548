# Kim and Rosen's detector for an implant: the cosine between a window's autoregressive coefficients and
# those of a seizure's first two seconds, beside a threshold on line length.
#
#   szsweep run FOLDER --preset kim-rosen

data: bonn/
read: {sets: [E, B, C]}         # ictal, healthy and interictal
targets: [seizure]

space:
  # The paper gives its filter's cutoff and no more. A steep filter shapes every window's coefficients alike.
  preprocess: [none, lowpass: {hz: 40, transition: 10}]
  window: {min: 1s, max: 2s, step: 100ms}
  step: 500ms
  features:
    # The paper makes its template by Yule-Walker, and compares it with recursive least squares that never restart.
    # Here one method serves for both, and the recursion starts afresh in each window.
    - ar: {order: 30, method: [yule_walker, rls]}
    - line_length
  # The paper's detector is ar with template, and its baseline is line_length with single_feature.
  # One column has no principal components, so those trials of line_length are skipped.
  classifier:
    - template: {components: [none, 5, 10]}
    - single_feature
  # Latency compares only at equal false alarms: each detector may be on for a tenth of the background.
  threshold: {budget: {share: 0.1, per_day: 86400}}

rank_by: auc_pooled             # the paper draws one ROC curve over all windows
