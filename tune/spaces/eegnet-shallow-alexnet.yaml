# The comparisons of Wang C. et al. 2026: three networks on two transforms, and SE on or off.
format: 1
method: grid
vary:
  features.transform.name: [cwt, stft]
branches:
  eegnet-se:
    recipe: eegnet-se-2
    vary: {network.squeeze_excite: [true, false]}
  shallow-convnet: {recipe: shallow-convnet-2}
  alexnet: {recipe: alexnet-2}
