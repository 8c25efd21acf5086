# Grantkeep on an outside MySQL. docs/deployment.md shows how to make the Secret that it needs.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: grantkeep

resources:
  - deployment.yaml
  - disruption-budget.yaml
  - service.yaml
  - ingress.yaml
  - network-policy.yaml
  # With the Prometheus Operator:
  # - pod-monitor.yaml

images:
  # Build the Dockerfile, and push it to a registry of your own.
  - name: grantkeep
    newName: registry.example.com/grantkeep
    newTag: 0.2.0

# The name gets a hash of the content, so a change here restarts the pods in turn.
configMapGenerator:
  - name: grantkeep
    literals:
      - GRANTKEEP_ISSUER=https://sso.example.com
      # The range of the ingress controller's pods. The network policy keeps other pods from posing as it.
      - GRANTKEEP_TRUST_PROXY=10.244.0.0/16
      # Time for the ingress controller to learn that a pod is leaving.
      - GRANTKEEP_SHUTDOWN_DELAY=5
