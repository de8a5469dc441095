{{- /* The rules that span several values. values.schema.json has the rest. This renders nothing. */ -}}
{{- $values := .Values -}}

{{- if and $values.sandbox.enabled $values.venues -}}
  {{- fail "venues: real venues and the sandbox do not share a release; set sandbox.enabled=false" -}}
{{- end -}}
{{- if not (or $values.sandbox.enabled $values.venues) -}}
  {{- fail "venues: is empty and the sandbox is off; add a venue" -}}
{{- end -}}
{{- if not (or $values.sandbox.enabled $values.callers $values.allowUnauthenticated) -}}
  {{- fail "callers: is empty, so anyone who reaches the router could trade; add a caller, or set allowUnauthenticated=true" -}}
{{- end -}}
{{- if not (or $values.callers $values.allowUnauthenticated (eq $values.service.type "ClusterIP")) -}}
  {{- fail "service.type: would expose a router that has no callers; add a caller, or set allowUnauthenticated=true" -}}
{{- end -}}

{{- if and $values.tls.clientCaSecretName (not $values.tls.secretName) -}}
  {{- fail "tls.clientCaSecretName: needs tls.secretName, the router's own certificate" -}}
{{- end -}}
{{- range $name, $caller := $values.callers -}}
  {{- if and $caller.certificate (not $values.tls.clientCaSecretName) -}}
    {{- fail (printf "callers.%s.certificate: needs tls.clientCaSecretName to verify it" $name) -}}
  {{- end -}}
{{- end -}}
{{- with $values.internal.tls -}}
  {{- if ne (empty .routerSecretName) (empty .venueSecretName) -}}
    {{- fail "internal.tls: needs both routerSecretName and venueSecretName" -}}
  {{- end -}}
  {{- if or (eq .routerName .venueName) (and .routerSecretName (eq .routerSecretName .venueSecretName)) -}}
    {{- fail "internal.tls: a venue's pod could pose as the router; give each side its own Secret and name" -}}
  {{- end -}}
{{- end -}}
{{- if and $values.alerts.enabled (not $values.serviceMonitor.enabled) -}}
  {{- fail "alerts.enabled: the rules select what the ServiceMonitor scrapes; set serviceMonitor.enabled=true" -}}
{{- end -}}

{{- $owners := dict -}}
{{- range $venue, $settings := $values.venues -}}
  {{- range keys ($settings.accounts | default dict) -}}
    {{- if hasKey $owners . -}}
      {{- fail (printf "venues.%s.accounts.%s: %s has an account of that name; rename one" $venue . (get $owners .)) -}}
    {{- end -}}
    {{- $_ := set $owners . $venue -}}
  {{- end -}}
{{- end -}}

{{- range $part := include "venuegate.parts" . | fromJsonArray -}}
  {{- $scaling := $part.workload.autoscaling }}{{ $who := $part.venue | default "router" -}}
  {{- if and (not $part.overlaps) (or $scaling.enabled (gt (int $part.workload.replicas) 1)) -}}
    {{- $reasons := list -}}
    {{- if not $values.postgresql.secretName -}}
      {{- $reasons = append $reasons "postgresql.secretName, or a retry that reached another replica would place the order again" -}}
    {{- end -}}
    {{- if not $values.redis.secretName -}}
      {{- $reasons = append $reasons "redis.secretName, or each replica would spend the venue's whole rate limit" -}}
    {{- end -}}
    {{- fail (printf "%s: replicas and autoscaling need %s" $who (join "; and " $reasons)) -}}
  {{- end -}}
  {{- if and $scaling.enabled (gt (int $scaling.minReplicas) (int $scaling.maxReplicas)) -}}
    {{- fail (printf "%s: autoscaling.minReplicas is above maxReplicas" $who) -}}
  {{- end -}}
{{- end -}}
