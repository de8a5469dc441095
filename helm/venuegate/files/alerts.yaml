# templates/monitoring.yaml fills in the words in capitals. docs/deployment.md has an entry for each alert.
- alert: VenuegatePartDown
  expr: ANY_PART_ABSENT
  for: 1m
  labels: {severity: critical}
  annotations: {summary: "No pod of {{ $labels.service }} can be scraped."}

- alert: VenuegateOrderUnconfirmed
  expr: >-
    max by (namespace, job, venue, account) (venuegate_orders_unconfirmed_age_seconds{RELEASE}) > UNCONFIRMED_SECONDS
  labels: {severity: critical}
  annotations: {summary: "An order of {{ $labels.account }} has been UNCONFIRMED for {{ $value | humanizeDuration }}."}

- alert: VenuegateFillsMissing
  expr: max by (namespace, job, venue, account) (venuegate_orders_missing_fills{RELEASE}) > 0
  for: 10m
  labels: {severity: warning}
  annotations: {summary: "The fills of {{ $value }} orders of {{ $labels.account }} do not add up."}

- alert: VenuegateFeedDegraded
  expr: max by (namespace, job, venue, account) (venuegate_link_degraded{RELEASE}) > 0
  for: 5m
  labels: {severity: warning}
  annotations: {summary: "The feed of {{ $labels.account }} may be behind the venue."}

- alert: VenuegateSwitchFired
  expr: >-
    max by (namespace, job, venue, account) (venuegate_switches_fired{RELEASE}) > 0
    or sum by (namespace, job, venue, account) (increase(venuegate_switch_firings_total{RELEASE}[5m])) > 0
  labels: {severity: warning}
  annotations: {summary: "A dead-man switch of {{ $labels.account }} has fired and cancelled its orders."}

- alert: VenuegateCountdownLapsed
  expr: min by (namespace, job, venue, account) (venuegate_countdown_lapsed{RELEASE}) > 0
  for: 1m
  labels: {severity: warning}
  annotations: {summary: "The venue's countdown of {{ $labels.account }} cannot be kept armed."}

- alert: VenuegateJournalDown
  expr: >-
    sum by (namespace, job, service)
    (rate(venuegate_rpc_duration_seconds_count{RELEASE, part="venue", reason="JOURNAL_UNAVAILABLE"}[2m])) > 0
  for: 2m
  labels: {severity: critical}
  annotations: {summary: "{{ $labels.service }} cannot use its journal, and refuses new orders."}

- alert: VenuegateRedisDown
  expr: >-
    sum by (namespace, job, service)
    (rate(venuegate_rpc_duration_seconds_count{RELEASE, part="venue", reason="BUDGET_UNAVAILABLE"}[2m])) > 0
  for: 2m
  labels: {severity: critical}
  annotations: {summary: "{{ $labels.service }} cannot reach Redis, and refuses new orders."}

- alert: VenuegateKeyRefused
  expr: >-
    sum by (namespace, job, venue)
    (rate(venuegate_venue_request_duration_seconds_count{RELEASE, reason="CREDENTIALS_REFUSED"}[2m])) > 0
  for: 3m
  labels: {severity: critical}
  annotations: {summary: "{{ $labels.venue }} refuses an API key."}

- alert: VenuegateVenueFailing
  expr: >-
    sum by (namespace, job, venue) (rate(venuegate_venue_request_duration_seconds_count{RELEASE,
    reason=~"VENUE_UNREACHABLE|VENUE_FAILED|BAD_VENUE_REPLY"}[5m]))
    / sum by (namespace, job, venue) (rate(venuegate_venue_request_duration_seconds_count{RELEASE}[5m])) > 0.1
  for: 5m
  labels: {severity: warning}
  annotations: {summary: "{{ $value | humanizePercentage }} of the requests to {{ $labels.venue }} fail."}

- alert: VenuegateCallsFailing
  expr: >-
    sum by (namespace, job) (rate(venuegate_rpc_duration_seconds_count{RELEASE, part="router",
    reason=~"INTERNAL|SERVICE_UNAVAILABLE|OVERLOADED"}[5m]))
    / sum by (namespace, job) (rate(venuegate_rpc_duration_seconds_count{RELEASE, part="router"}[5m])) > 0.02
  for: 10m
  labels: {severity: critical}
  annotations: {summary: "{{ $value | humanizePercentage }} of calls fail inside the gateway."}

- alert: VenuegateBudgetLow
  expr: min by (namespace, job, venue, limit) (avg_over_time(venuegate_budget_left{RELEASE}[5m])) < 0.1
  for: 5m
  labels: {severity: warning}
  annotations: {summary: "Under a tenth of the limit {{ $labels.limit }} of {{ $labels.venue }} is left."}

- alert: VenuegateClockSkew
  expr: max by (namespace, job, venue) (abs(venuegate_clock_skew_seconds{RELEASE})) > CLOCK_SKEW_SECONDS
  for: 10m
  labels: {severity: warning}
  annotations: {summary: "The clock of {{ $labels.venue }} is {{ $value | humanizeDuration }} from ours."}

- alert: VenuegateStreamLag
  expr: >-
    histogram_quantile(0.99, sum by (namespace, job, venue, le)
    (rate(venuegate_stream_lag_seconds_bucket{RELEASE}[5m]))) > STREAM_LAG_SECONDS
  for: 10m
  labels: {severity: warning}
  annotations: {summary: "Account events of {{ $labels.venue }} reach their watchers late."}
