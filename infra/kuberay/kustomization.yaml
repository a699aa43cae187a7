# The cluster and its nightly run. Set your images here.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: ictal
resources: [cluster.yaml, network-policy.yaml, nightly.yaml]
images:
  - {name: ictal, newName: registry.example.org/ictal, newTag: cpu}
  - {name: ictal-cuda, newName: registry.example.org/ictal, newTag: cuda}
