# An example. Replace the image, hosts and names, and create the Secrets first.

image:
  repository: example.com/trading/venuegate

sandbox:
  enabled: false

venues:
  fairdesk:
    config:
      rest_url: https://fairdesk.example.com
      ws_url: wss://fairdesk.example.com/ws
    accounts:
      perps-main:
        secretName: fairdesk-perps-main
        config:
          risk: {max_order_notional: "50000", max_open_orders: 200}
    autoscaling:
      enabled: true
  xwings:
    config:
      rest_url: https://xwings.example.com
      ws_url: wss://xwings.example.com/
    accounts:
      spot-main:
        secretName: xwings-spot-main
        secretKeys: {passcode: passcode}

callers:
  market-maker:
    secretName: caller-market-maker
    accounts: ["*-main"]
    scopes: [read, trade]
  monitor:
    secretName: caller-monitor
    accounts: ["*"]
    scopes: [read]
  on-call:
    secretName: caller-on-call
    accounts: ["*"]
    scopes: [read, trade, admin]

postgresql:
  secretName: venuegate-postgresql
redis:
  secretName: venuegate-redis

tls:
  secretName: venuegate-tls
internal:
  tls:
    routerSecretName: venuegate-router-tls
    venueSecretName: venuegate-venue-tls

router:
  replicas: 2
  resources:
    requests: {cpu: 500m}
venueDefaults:
  replicas: 2
  resources:
    requests: {cpu: 500m, memory: 256Mi}

networkPolicy:
  callersFrom:
    - namespaceSelector:
        matchLabels: {kubernetes.io/metadata.name: strategies}
  metricsFrom:
    - namespaceSelector:
        matchLabels: {kubernetes.io/metadata.name: monitoring}

serviceMonitor:
  enabled: true
alerts:
  enabled: true

test:
  tokenSecretName: helm-test-token # The token of the caller `monitor`.
  caSecretName: venuegate-tls
