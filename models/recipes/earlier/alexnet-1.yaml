# `alexnet` as it was first released. Runs that were begun with it resume with this.
extends: eegnet-se-1
name: alexnet
network: {name: alexnet}
