-- The calls of server.py, with the algorithm of memory.py, atomic across replicas. All times are the server's, in milliseconds.
-- KEYS[1] names this server's memory (its "epoch"); the other keys are pools. A pool is a hash of
-- release time -> weight, plus "pause" and, for a heavy request that insists, the "claim" fields.
local action, known_epoch = ARGV[1], ARGV[2]
local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)
local epoch, recovering_until = unpack(redis.call('HMGET', KEYS[1], 'id', 'recovering_until'))

local CLAIM_SLACK = 250

local function whole(number)
  return string.format('%.0f', number)
end

local function keep_until(key, time)
  if redis.call('PTTL', key) < time - now then
    redis.call('PEXPIRE', key, whole(time - now + 1000))
  end
end

local function hold(key, weight, release)
  redis.call('HINCRBY', key, whole(release), weight)
  keep_until(key, release)
end

local function round_up(time, grain)
  return math.ceil((time + 1) / grain) * grain
end

if action == 'greet' then
  if not epoch then
    epoch = ARGV[3]
    redis.call('HSET', KEYS[1], 'id', epoch, 'recovering_until', whole(known_epoch == '' and 0 or now + ARGV[4]))
  end
  return epoch
end

if epoch ~= known_epoch then
  return false
end

if action == 'restore' then
  local pause = now + ARGV[3]
  if pause > tonumber(redis.call('HGET', KEYS[2], 'pause') or now) then
    redis.call('HSET', KEYS[2], 'pause', whole(pause))
    keep_until(KEYS[2], pause)
  end
  for at = 4, #ARGV, 2 do
    hold(KEYS[2], ARGV[at + 1], now + ARGV[at])
  end
  return 1
end

if action == 'correct' then
  local fields, total = redis.call('HGETALL', KEYS[2]), 0
  for field = 1, #fields, 2 do
    if (tonumber(fields[field]) or now) > now then
      total = total + fields[field + 1]
    end
  end
  local unseen = ARGV[3] - math.max(total, tonumber(ARGV[4]))
  if unseen > 0 then
    hold(KEYS[2], whole(unseen), round_up(now + ARGV[5], ARGV[6]))
  end
  return 1
end

if action == 'settle' then
  local sent = ARGV[3] == '1'
  for index = 2, #KEYS do
    local key, at = KEYS[index], 4 * index - 4
    local weight, release = tonumber(ARGV[at]), tonumber(ARGV[at + 1])
    if weight > 0 and release > now and redis.call('HINCRBY', key, whole(release), -weight) <= 0 then
      redis.call('HDEL', key, whole(release))
    end
    if weight > 0 and sent then
      hold(key, weight, round_up(now + ARGV[at + 2], ARGV[at + 3]))
    end
  end
  return 1
end

local transit, replica, cancel, insist = ARGV[3], ARGV[4], ARGV[5] == '1', ARGV[6] == '1'
local waits, used, pauses, claimants, granted = {}, {}, {}, {}, 1
for index = 2, #KEYS do
  local key, at = KEYS[index], 4 * index - 1
  local weight, ceiling, held_for = tonumber(ARGV[at]), tonumber(ARGV[at + 1]), ARGV[at + 2]
  local fields, named, held, releases, total = redis.call('HGETALL', key), {}, {}, {}, 0
  for field = 1, #fields, 2 do
    local release = tonumber(fields[field])
    if not release then
      named[fields[field]] = fields[field + 1]
    elseif release <= now then
      redis.call('HDEL', key, fields[field])
    else
      held[release] = tonumber(fields[field + 1])
      releases[#releases + 1] = release
      total = total + held[release]
    end
  end
  local free_at = math.max(tonumber(named.pause or 0), cancel and 0 or tonumber(recovering_until))
  local excess = total + weight - ceiling
  local claimant = tonumber(named.claim_until or 0) > now and named.claim_by
  if weight > 0 and claimant and claimant ~= replica and not cancel and excess + named.claim_weight > 0 then
    free_at = math.max(free_at, math.min(named.claim_until, now + CLAIM_SLACK))
  end
  if weight > 0 and excess > 0 then
    table.sort(releases)
    for _, release in ipairs(releases) do
      excess = excess - held[release]
      if excess <= 0 then
        free_at = math.max(free_at, math.min(release, now + held_for))
        break
      end
    end
    if insist and (not claimant or claimant == replica) then
      local claim_until = math.min(free_at, now + 1000) + CLAIM_SLACK
      redis.call('HSET', key, 'claim_by', replica, 'claim_weight', weight, 'claim_until', whole(claim_until))
    end
  end
  waits[index - 1], used[index - 1], claimants[index] = math.max(0, free_at - now), total, claimant
  pauses[index - 1] = math.max(0, tonumber(named.pause or 0) - now)
  if free_at > now then
    granted = 0
  end
end
if granted == 0 then
  return {0, waits, used, pauses}
end

local releases = {}
for index = 2, #KEYS do
  local key, at = KEYS[index], 4 * index - 1
  releases[index - 1] = round_up(now + transit + ARGV[at + 2], ARGV[at + 3])
  if tonumber(ARGV[at]) > 0 then
    hold(key, ARGV[at], releases[index - 1])
    used[index - 1] = used[index - 1] + ARGV[at]
    if insist and claimants[index] == replica then
      redis.call('HDEL', key, 'claim_until')
    end
  end
end
return {1, releases, used, pauses}
