{{/* (list $ WORKLOAD): what every pod's spec has. */}}
{{- define "venuegate.pod" -}}
{{- $values := (first .).Values -}}
automountServiceAccountToken: false
# A Service named venuegate would otherwise set VENUEGATE_* variables.
enableServiceLinks: false
securityContext:
  {{- toYaml $values.podSecurityContext | nindent 2 }}
{{- with $values.imagePullSecrets }}
imagePullSecrets:
  {{- toYaml . | nindent 2 }}
{{- end }}
{{- range $key, $value := pick (last .) "serviceAccountName" "priorityClassName" "nodeSelector" "tolerations" "affinity" }}
{{- if $value }}
{{ toYaml (dict $key $value) }}
{{- end }}
{{- end }}
{{- end -}}

{{/* What every container has. */}}
{{- define "venuegate.container" -}}
image: {{ include "venuegate.image" . | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
terminationMessagePolicy: FallbackToLogsOnError
securityContext:
  {{- toYaml .Values.securityContext | nindent 2 }}
{{- end -}}

{{/* A part's `secrets`, as a volume. Kubernetes updates its files in place, which it would not for a subPath. */}}
{{- define "venuegate.secretsVolume" -}}
name: secrets
projected:
  defaultMode: 288 # 0440
  sources:
    {{- range $path, $source := . }}
    - secret:
        name: {{ quote $source.name }}
        items: [{key: {{ quote $source.key }}, path: {{ quote $path }}}]
    {{- end }}
{{- end -}}

{{/* (list $ PART). A journal outlives its release, and so must the sandbox's state, or the two would disagree. */}}
{{- define "venuegate.claim" -}}
{{- $persistence := (first .).Values.persistence -}}
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  {{- include "venuegate.metadata" . | nindent 2 }}
  annotations:
    helm.sh/resource-policy: keep
spec:
  accessModes: [ReadWriteOnce]
  {{- with $persistence.storageClass }}
  storageClassName: {{ quote . }}
  {{- end }}
  resources:
    requests:
      storage: {{ quote $persistence.size }}
{{- end -}}
