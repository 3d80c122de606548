# The course brief "Seizure Detection" (2018): a convolutional network on spectrograms, plain and in logs.
# It needs the plugin cnn, which is in Python: see docs/plugins.md.
#
#   szsweep run FOLDER --preset course-cnn

data: clips/                    # a folder of the Kaggle detection contest
targets: [seizure]

space:
  window: 1s
  features:
    spectrogram: {log: [false, true]}
  classifier:
    cnn: {prior: [none, training]}      # without and with the classes' prior probabilities, as the brief asks

validation: {scheme: split}     # whole seizures for training, for validation and for the test
rank_by: f1
