# As it stands, this installs a sandbox. values-production.yaml is an example with real venues.
# Keys in camelCase are the chart's. Keys in snake_case go into the gateway's own configuration.

image:
  repository: venuegate # Build it from the Dockerfile, and push it where the cluster can pull it.
  tag: "" # The chart's appVersion if empty.
  digest: "" # Wins over the tag.
  pullPolicy: IfNotPresent
imagePullSecrets: []
fullnameOverride: ""

# Simulated venues, with demo accounts. Turn this off to give `venues`.
sandbox:
  enabled: true
  venues: [ascendex, atnirex, binance, binance-usdm, bitasset, bybit, fairdesk, okx, xwings]
  resources:
    requests: {cpu: 100m, memory: 192Mi}
    limits: {memory: 1Gi}

# One Deployment each. A name is up to 20 lower-case letters, digits and dashes.
#   NAME:
#     config: {}         # The venue's settings: adapter, testnet, demo, market_type, rest_url, ...
#     proxySecretName: "" # Holds `url`: the proxy for this venue's traffic.
#     accounts:
#       NAME:
#         secretName: "" # Holds api_key and api_secret.
#         secretKeys: {} # Further secret settings, such as passcode and proxy, or other key names: {SETTING: KEY}.
#         config: {}     # The account's other settings: default, risk, withdrawals, ...
#     replicas: 2        # And any other key of `venueDefaults`.
venues: {}

# Who may call. Real venues need this, or `allowUnauthenticated`.
#   NAME:
#     token_sha256: ""   # Or `certificate`, or `secretName`: a Secret with the key token_sha256.
#     accounts: []
#     scopes: []
callers: {}
allowUnauthenticated: false

# Settings for every process, such as log_level, max_calls and retention_days.
config:
  max_connection_age: 120 # Seconds until callers reconnect, and so find new replicas.
  shutdown_delay: 10 # Seconds for which a terminating pod goes on serving.
  shutdown_grace: 25 # Seconds that calls in flight then get to finish.

# The journal. Without PostgreSQL, each venue has SQLite on a volume.
postgresql:
  secretName: "" # Holds a postgresql:// URL.
  secretKey: url
# The rate budget. Without Redis or Valkey, each venue keeps its own in memory.
redis:
  secretName: "" # Holds a redis:// or rediss:// URL.
  secretKey: url
# The volumes of SQLite and of the sandbox. They outlive `helm uninstall`.
persistence:
  size: 2Gi
  storageClass: "" # The cluster's default if empty.

# From callers to the router.
tls:
  secretName: "" # Holds tls.crt and tls.key.
  clientCaSecretName: "" # Holds ca.crt. Every caller then needs a certificate.

# From the router to the venue services. With neither a token nor TLS, the chart generates a token.
internal:
  tokenSecretName: "" # Holds `token`.
  tls:
    routerSecretName: "" # Each holds tls.crt, tls.key and ca.crt.
    venueSecretName: ""
    routerName: venuegate-router # The names in those two certificates.
    venueName: venuegate-venue

# The router's Service with one address. There is always a headless one too.
service:
  type: ClusterIP
  port: 50051
  annotations: {}

router:
  replicas: 1
  autoscaling: {enabled: false, minReplicas: 2, maxReplicas: 6, targetCPUUtilizationPercentage: 70}
  # With shutdown_delay, this must outlast the cluster's DNS cache, so that a new pod is known before an old one goes.
  minReadySeconds: 25
  maxUnavailable: 1 # Of the disruption budget.
  resources:
    requests: {cpu: 100m, memory: 192Mi}
    limits: {memory: 512Mi}
  env: [] # Such as OTEL_EXPORTER_OTLP_ENDPOINT.
  egress: [] # NetworkPolicy rules. With any, only they, DNS and the release's own hops are allowed.
  volumes: []
  volumeMounts: []
  podLabels: {}
  podAnnotations: {}
  serviceAccountName: ""
  priorityClassName: ""
  nodeSelector: {}
  tolerations: []
  affinity: {}
  spreadAcross: [kubernetes.io/hostname, topology.kubernetes.io/zone] # Preferred, not required.

# The same keys, for every venue. More than one replica needs `postgresql` and `redis`.
venueDefaults:
  replicas: 1
  autoscaling: {enabled: false, minReplicas: 2, maxReplicas: 4, targetCPUUtilizationPercentage: 70}
  minReadySeconds: 25
  maxUnavailable: 1
  resources:
    requests: {cpu: 100m, memory: 192Mi}
    limits: {memory: 1Gi}
  env: []
  egress: []
  volumes: []
  volumeMounts: []
  podLabels: {}
  podAnnotations: {}
  serviceAccountName: ""
  priorityClassName: ""
  nodeSelector: {}
  tolerations: []
  affinity: {}
  spreadAcross: [kubernetes.io/hostname, topology.kubernetes.io/zone]

podSecurityContext:
  runAsNonRoot: true
  runAsUser: 10001
  runAsGroup: 10001
  fsGroup: 10001
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile: {type: RuntimeDefault}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}

networkPolicy:
  enabled: true
  # NetworkPolicy peers. The default is the release's namespace. An empty list admits no one.
  callersFrom: [{podSelector: {}}]
  metricsFrom: [{podSelector: {}}]

# These two need the Prometheus Operator.
serviceMonitor:
  enabled: false
  interval: 30s
  labels: {}
alerts:
  enabled: false
  labels: {} # Of the PrometheusRule.
  disabled: [] # Names of alerts to leave out.
  unconfirmedSeconds: 120
  clockSkewSeconds: 2
  streamLagSeconds: 2

# How `helm test` calls the router. Its caller must be able to read every account.
test:
  tokenSecretName: "" # Holds `token`.
  certSecretName: "" # Holds tls.crt and tls.key.
  caSecretName: "" # Holds ca.crt. The system's authorities if empty.
  address: "" # If the router's certificate does not name SERVICE.NAMESPACE.svc.
