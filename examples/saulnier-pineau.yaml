# Saulnier and Pineau, "Automatic Seizure Detection in an In-Vivo Model of Epilepsy".
# Its three subsets of features, for each rat alone (Table 2) and for all together (Table 3).
# The paper's recordings are not public; `szsweep simulate` writes simulated ones of the same shape.
#
#   szsweep run FOLDER --preset saulnier-pineau

data: rats/                     # continuous recordings with their seizures marked
targets: [seizure]

space:
  # The embedding's lag and the wavelet's levels count samples, and the paper has 200 a second.
  preprocess: {decimate: {to: 200}}
  window: {stack: [1s, 2s, 5s]}
  step: 1s
  features:
    stack:
      # Of one channel:
      - mean
      - variance
      - line_length
      - spectrum
      - wavelet
      # Of pairs of channels:
      - xcorr
      - coherence
      - interdependence
      - phase
  select: [s_uni, s_mixed, s_each]
  classifier:
    extra_trees: {trees: 200}   # its other defaults are the paper's
  threshold: midpoint           # learned from held-out scores inside the training folds
  scope: [personalized, generalized]

validation: {folds: 5}
