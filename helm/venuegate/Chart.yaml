apiVersion: v2
name: venuegate
description: One gRPC API for trading on many crypto exchanges
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.27.0-0" # For native gRPC probes.
