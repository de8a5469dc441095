# An example. Replace the image and the names, and create the Secrets first.

image:
  repository: example.com/trading/venuegate

sandbox:
  enabled: false

# Their hosts are built in. To start with paper money, add `testnet: true` to a venue's `config`, or for OKX `demo: true`.
venues:
  binance:
    accounts:
      binance-main:
        secretName: binance-main
  binance-usdm:
    config: {adapter: binance, market_type: linear}
    accounts:
      binance-usdm-main:
        secretName: binance-usdm-main
  bybit:
    accounts:
      bybit-main:
        secretName: bybit-main
        config:
          risk: {max_order_notional: "50000", max_open_orders: 200}
    autoscaling:
      enabled: true
  okx:
    accounts:
      okx-main:
        secretName: okx-main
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
