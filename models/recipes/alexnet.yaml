# Wang C. et al. 2026, PLoS One 21(3):e0336764, doi:10.1371/journal.pone.0336764.
# The paper trains its three networks alike. For the STFT: --set features.transform.name=stft
extends: eegnet-se-2
name: alexnet
network: {name: alexnet}
