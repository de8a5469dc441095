{{/*
The values, turned into parts: the router, and one for each venue. The other templates range over them.
A part has a name, a component, its workload's settings, the command's arguments, the gateway's
configuration, and `secrets`: for each file under /run/secrets/venuegate, the Secret and key that fill it.
*/}}
{{- define "venuegate.parts" -}}
{{- $parts := list (include "venuegate.routerPart" . | fromJson) -}}
{{- range $name, $venue := include "venuegate.venues" . | fromJson -}}
  {{- $parts = append $parts (include "venuegate.venuePart" (list $ $name $venue) | fromJson) -}}
{{- end -}}
{{- toJson $parts -}}
{{- end -}}

{{/* `venues` as given, or the sandbox's in the same form. */}}
{{- define "venuegate.venues" -}}
{{- if .Values.sandbox.enabled -}}
  {{- $host := printf "%s-sandbox" (include "venuegate.fullname" .) -}}
  {{- $known := .Files.Get "files/sandbox.yaml" | replace "SANDBOX" $host | fromYaml -}}
  {{- $venues := dict -}}
  {{- range $name := .Values.sandbox.venues -}}
    {{- $venue := get $known $name -}}
    {{- range $account, $demo := $venue.accounts -}}
      {{- $_ := set $demo "secretName" (printf "%s-%s" $host $account) -}}
      {{- $_ = set $demo "secretKeys" dict -}}
      {{- range keys $demo.keys }}{{ $_ = set $demo.secretKeys . . }}{{ end -}}
    {{- end -}}
    {{- $_ := set $venues $name $venue -}}
  {{- end -}}
  {{- toJson $venues -}}
{{- else -}}
  {{- toJson .Values.venues -}}
{{- end -}}
{{- end -}}

{{/* (list SECRETS PATH SECRET KEY): adds the file to SECRETS, and gives its full path. */}}
{{- define "venuegate.mount" -}}
{{- $_ := set (index . 0) (index . 1) (dict "name" (index . 2) "key" (index . 3)) -}}
/run/secrets/venuegate/{{ index . 1 }}
{{- end -}}

{{- define "venuegate.generatesToken" -}}
{{- if not (or .Values.internal.tokenSecretName .Values.internal.tls.routerSecretName) }}true{{ end -}}
{{- end -}}

{{/* (list $ SECRETS TLS_SECRET): what the router's configuration and a venue's have in common. */}}
{{- define "venuegate.commonConfig" -}}
{{- $root := index . 0 }}{{ $secrets := index . 1 }}{{ $internal := $root.Values.internal -}}
{{- $token := $internal.tokenSecretName -}}
{{- if include "venuegate.generatesToken" $root -}}
  {{- $token = printf "%s-internal" (include "venuegate.fullname" $root) -}}
{{- end -}}
{{ toYaml $root.Values.config }}
health_listen: 0.0.0.0:50052
metrics_listen: 0.0.0.0:9464
internal:
  {{- with $token }}
  token:
    file: {{ include "venuegate.mount" (list $secrets "internal/token" . "token") }}
  {{- end }}
  {{- with index . 2 }}
  tls:
    cert_file: {{ include "venuegate.mount" (list $secrets "internal/tls.crt" . "tls.crt") }}
    key_file: {{ include "venuegate.mount" (list $secrets "internal/tls.key" . "tls.key") }}
    ca_file: {{ include "venuegate.mount" (list $secrets "internal/ca.crt" . "ca.crt") }}
    router_name: {{ quote $internal.tls.routerName }}
    server_name: {{ quote $internal.tls.venueName }}
  {{- end }}
{{- end -}}

{{/* (list SECRETS VENUE_NAME VENUE): the venue's entries under `accounts`. */}}
{{- define "venuegate.accounts" -}}
{{- $secrets := index . 0 }}{{ $venue := index . 1 }}{{ $accounts := dict -}}
{{- range $name, $account := (index . 2).accounts -}}
  {{- $entry := merge (dict "venue" $venue) ($account.config | default dict) -}}
  {{- $keys := mergeOverwrite (dict "api_key" "api_key" "api_secret" "api_secret") ($account.secretKeys | default dict) -}}
  {{- range $setting, $key := $keys -}}
    {{- $file := include "venuegate.mount" (list $secrets (printf "accounts/%s/%s" $name $setting) $account.secretName $key) -}}
    {{- $_ := set $entry $setting (dict "file" $file) -}}
  {{- end -}}
  {{- $_ := set $accounts $name $entry -}}
{{- end -}}
{{- toJson $accounts -}}
{{- end -}}

{{- define "venuegate.routerPart" -}}
{{- $fullname := include "venuegate.fullname" . }}{{ $secrets := dict -}}
{{- $config := include "venuegate.commonConfig" (list . $secrets .Values.internal.tls.routerSecretName) | fromYaml -}}

{{- $venues := dict }}{{ $accounts := dict -}}
{{- range $name, $venue := include "venuegate.venues" . | fromJson -}}
  {{- $address := printf "dns:///%s-venue-%s:50051" $fullname $name -}}
  {{- $_ := set $venues $name (merge (dict "address" $address) (omit ($venue.config | default dict) "proxy")) -}}
  {{- /* The router knows the accounts' names. Their files go into a dict that is thrown away, so are not mounted. */ -}}
  {{- $_ = merge $accounts (include "venuegate.accounts" (list dict $name $venue) | fromJson) -}}
{{- end -}}
{{- $_ := set (set $config "venues" $venues) "accounts" $accounts -}}

{{- $callers := dict -}}
{{- range $name, $caller := .Values.callers -}}
  {{- $_ = set $callers $name (omit $caller "secretName") -}}
  {{- with $caller.secretName -}}
    {{- $file := include "venuegate.mount" (list $secrets (printf "callers/%s" $name) . "token_sha256") -}}
    {{- $_ = set (get $callers $name) "token_sha256" (dict "file" $file) -}}
  {{- end -}}
{{- end -}}
{{- if $callers }}{{ $_ = set $config "callers" $callers }}{{ else }}{{ $_ = set $config "allow_unauthenticated" true }}{{ end -}}

{{- with .Values.tls.secretName -}}
  {{- $_ = set $config "tls" (dict
    "cert_file" (include "venuegate.mount" (list $secrets "tls/tls.crt" . "tls.crt"))
    "key_file" (include "venuegate.mount" (list $secrets "tls/tls.key" . "tls.key"))) -}}
  {{- with $.Values.tls.clientCaSecretName -}}
    {{- $_ = set $config.tls "client_ca_file" (include "venuegate.mount" (list $secrets "tls/ca.crt" . "ca.crt")) -}}
  {{- end -}}
{{- end -}}

{{- toJson (dict "name" (printf "%s-router" $fullname) "component" "router" "workload" .Values.router
  "args" (list "router") "config" $config "secrets" $secrets "overlaps" true) -}}
{{- end -}}

{{/* (list $ NAME VENUE) */}}
{{- define "venuegate.venuePart" -}}
{{- $root := index . 0 }}{{ $name := index . 1 }}{{ $venue := index . 2 -}}
{{- $values := $root.Values }}{{ $fullname := include "venuegate.fullname" $root }}{{ $secrets := dict -}}
{{- $config := include "venuegate.commonConfig" (list $root $secrets $values.internal.tls.venueSecretName) | fromYaml -}}
{{- $settings := $venue.config | default dict -}}
{{- with $venue.proxySecretName -}}
  {{- $_ := set $settings "proxy" (dict "file" (include "venuegate.mount" (list $secrets "proxy" . "url"))) -}}
{{- end -}}
{{- $_ := set $config "venues" (dict $name $settings) -}}
{{- $_ = set $config "accounts" (include "venuegate.accounts" (list $secrets $name $venue) | fromJson) -}}

{{- $claim := "" -}}
{{- with $values.postgresql.secretName -}}
  {{- $_ = set $config "journal" (dict "file" (include "venuegate.mount" (list $secrets "journal" . $values.postgresql.secretKey))) -}}
{{- else -}}
  {{- $_ = set $config "journal" "sqlite:////var/lib/venuegate/journal.db" -}}
  {{- /* A real venue must never open the journal that its simulator left behind. */ -}}
  {{- $claim = printf "%s-%s-%s" $fullname ($values.sandbox.enabled | ternary "sandbox" "journal") $name -}}
{{- end -}}
{{- with $values.redis.secretName -}}
  {{- $_ = set $config "budget" (dict "file" (include "venuegate.mount" (list $secrets "budget" . $values.redis.secretKey))) -}}
{{- end -}}

{{- $workload := mergeOverwrite (deepCopy $values.venueDefaults) (omit $venue "config" "proxySecretName" "accounts" "port") -}}
{{- toJson (dict "name" (printf "%s-venue-%s" $fullname $name) "component" "venue" "venue" $name "workload" $workload
  "args" (list "venue" $name) "config" $config "secrets" $secrets "claim" $claim
  "overlaps" (all $values.postgresql.secretName $values.redis.secretName)) -}}
{{- end -}}
