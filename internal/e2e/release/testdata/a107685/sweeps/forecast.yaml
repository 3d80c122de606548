# Simulated forecasting clips, with an adaptive search and both checks of its winner.
data: forecast
space:
  window: 2s
  features: [variance, line_length]
  classifier: [logistic: {c: {min: 0.01, max: 10, log: true}}]
search: {sampler: tpe, trials: 3}
validation: {nested: true, permutations: 3}
