{{- define "venuegate.peer" -}}
{{ dict "podSelector" (dict "matchLabels" (include "venuegate.selector" (list (first .) (dict "component" (last .))) | fromYaml)) | toJson }}
{{- end -}}

{{- if .Values.networkPolicy.enabled }}
{{- range $part := include "venuegate.parts" . | fromJsonArray }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "venuegate.metadata" (list $ $part) | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "venuegate.selector" (list $ $part) | nindent 6 }}
  policyTypes: [Ingress{{ if $part.workload.egress }}, Egress{{ end }}]
  ingress:
    - ports: [{port: 50051}]
      from:
        {{- if $part.venue }}
        - {{ include "venuegate.peer" (list $ "router") }}
        {{- else }}
        - {{ include "venuegate.peer" (list $ "test") }}
        {{- range $.Values.networkPolicy.callersFrom }}
        - {{ toJson . }}
        {{- end }}
        {{- end }}
    {{- /* A rule with an empty `from` would admit everyone. */}}
    {{- with $.Values.networkPolicy.metricsFrom }}
    - ports: [{port: 9464}]
      from: {{ toJson . }}
    {{- end }}
  {{- with $part.workload.egress }}
  egress:
    - ports: [{port: 53, protocol: UDP}, {port: 53, protocol: TCP}]
    {{- if not $part.venue }}
    - to: [{{ include "venuegate.peer" (list $ "venue") }}]
      ports: [{port: 50051}]
    {{- else if $.Values.sandbox.enabled }}
    - to: [{{ include "venuegate.peer" (list $ "sandbox") }}]
    {{- end }}
    {{- toYaml . | nindent 4 }}
  {{- end }}
{{- end }}
{{- if .Values.sandbox.enabled }}
{{- $own := list . (dict "name" (printf "%s-sandbox" (include "venuegate.fullname" .)) "component" "sandbox") }}
---
# The control API has no authentication, so only `kubectl port-forward` reaches it.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "venuegate.metadata" $own | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "venuegate.selector" $own | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    - from: [{{ include "venuegate.peer" (list . "venue") }}]
      ports:
        {{- range include "venuegate.venues" . | fromJson }}
        - port: {{ int .port }}
        {{- end }}
{{- end }}
{{- end }}
