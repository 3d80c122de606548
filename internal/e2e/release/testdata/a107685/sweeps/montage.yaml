# This release averaged the chosen channels only. Later ones average all of them, so they give other results for this
# file; but what this release stored for it must still open and score as it did.
data: rats
space:
  preprocess: [reference: {to: average}]
  features: [line_length]
  channels: [E1, E2]
  classifier: [logistic]
  scope: [personalized, generalized]
