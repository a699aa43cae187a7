# Every paper's network, at sizes that a CPU can train.
format: 1
vary:
  optimiser.learning_rate: {low: 3.0e-4, high: 5.0e-3, log: true}
  optimiser.weight_decay: {low: 1.0e-5, high: 1.0e-2, log: true}
branches:
  shallow-convnet:
    recipe: shallow-convnet-small-2
    vary:
      network.width: [16, 24, 40]
      network.squeeze_excite: [false, true]
  eegnet-se:
    recipe: eegnet-se-small-2
    vary:
      network.widths: [[16, 32], [32, 64], [64, 96]]
      network.dropout: {low: 0.1, high: 0.5}
  cnn-vit:
    recipe: cnn-vit-small-2
    vary:
      network.cnn_widths: [[8, 16, 32], [16, 32, 64]]
      network.vit_width: [16, 32, 64]
      network.vit_layers: {low: 1, high: 3}
  alexnet:
    recipe: alexnet-small-2
    vary:
      network.widths: [[12, 24, 32, 32, 24], [24, 48, 64, 64, 48]]
      network.dense_width: [64, 128, 256]
  cprsca-resnet:
    recipe: cprsca-resnet-small-2
    vary:
      network.widths: [[16, 32, 64], [32, 64, 128]]
      network.depths: [[1, 1, 1], [1, 2, 2]]
  gat-transformer:
    recipe: gat-transformer-small-2
    vary:
      network.encoder_layers: {low: 1, high: 4}
      network.encoder_width: [32, 64]
      network.correlation_threshold: {low: 0.2, high: 0.8}
  cnn-frtam:
    recipe: cnn-frtam-small-2
    vary:
      network.widths: [[8, 16, 32], [16, 32, 64]]
      network.hidden_width: [64, 256]
