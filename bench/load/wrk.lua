-- wrk's side of wrk.js, for one thread. It takes the jobs in turn, and judges every answer. The kinds of job:
--   repeat  sends `first` again and again, with something new for a BLANK. A good answer holds `value`.
--   chain   sends `first` with the refresh token `value`, and next time with its successor.
--   flow    sends `first`, then `second` with the code that came back. A good answer to that holds `value`.
-- wrk does not say which request an answer belongs to, so chains and flows read their client's id from it.

local SAMPLE_EVERY, MOST_SAMPLES = 50, 200

local function queue()
  local items, head, tail = {}, 1, 0
  return {
    push = function(item) tail = tail + 1; items[tail] = item end,
    pop = function()
      local item = items[head]
      if item then items[head] = nil; head = head + 1 end
      return item
    end,
  }
end

local SEXTETS = {}
for place, byte in ipairs({ ("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_"):byte(1, -1) }) do
  SEXTETS[byte] = place - 1
end

local function fromBase64url(text)
  local parts = {}
  for at = 1, #text, 4 do
    local a, b, c, d = text:byte(at, at + 3)
    local bits = ((SEXTETS[a] * 64 + SEXTETS[b]) * 64 + (SEXTETS[c] or 0)) * 64 + (SEXTETS[d] or 0)
    parts[#parts + 1] = string.char(bit.rshift(bits, 16), bit.band(bit.rshift(bits, 8), 255), bit.band(bits, 255))
  end
  return table.concat(parts)
end

local function format(request, filling)
  local body = request.body
  if filling then body = body:gsub("BLANK", filling) end
  return wrk.format(request.method, request.path, request.headers, body ~= "" and body or nil)
end

local jobs, waiting, exchanges, kind, mark = {}, queue(), queue(), nil, nil
local sent, run = 0, tostring({}):match("%x+$") .. os.time()
good, refused, bad, firstBad, samples, chains = 0, 0, 0, "", {}, {}

function init(args)
  for _, job in ipairs(dofile(args[1])) do
    kind, mark, jobs[job.id] = job.kind, job.value, job
    if kind == "chain" then chains[job.id] = job.value elseif not job.first.body:find("BLANK") then job.text = format(job.first) end
    waiting.push(job)
  end
  local hold, unheld = tonumber(args[2]), tonumber(args[3])
  if hold == 0 then return end
  -- wrk asks before each request, and so first of all once for each connection.
  function delay()
    unheld = unheld - 1
    return unheld >= 0 and hold or 0
  end
end

function request()
  local exchange = exchanges.pop()
  if exchange then return exchange end
  local job = assert(waiting.pop(), "There must be more chains than connections.")
  if kind == "chain" then
    chains[job.id] = nil
    return format(job.first, job.value)
  end
  waiting.push(job)
  sent = sent + 1
  return job.text or format(job.first, run .. "-" .. sent)
end

local function header(headers, name)
  return headers[name] or headers[name:lower()]
end

local function continueChain(body)
  local claims, successor = body:match('"access_token":"[^.]+%.([^.]+)'), body:match('"refresh_token":"([^"]+)"')
  local job = claims and jobs[fromBase64url(claims):match('"client_id":"([^"]+)"')]
  if not job or not successor or successor == job.value then return false end
  job.value, chains[job.id] = successor, successor
  waiting.push(job)
  return true
end

local function continueFlow(location)
  local code, job = location:match("[?&]code=([^&]+)"), jobs[location:match("[?&]state=([^&]+)")]
  if code and job then exchanges.push(format(job.second, code)) end
  return code and job
end

local function isGood(status, location, body)
  if kind == "chain" then return status == 200 and continueChain(body) end
  if not location then return status == 200 and body:find(mark, 1, true) end
  if kind == "flow" then return continueFlow(location) end
  return location:find(mark, 1, true)
end

local answers = 0

function response(status, headers, body)
  local location = header(headers, "Location")
  if isGood(status, location, body) then
    good = good + 1
    if location then return end
    if answers % SAMPLE_EVERY == 0 and #samples < MOST_SAMPLES then samples[#samples + 1] = body end
    answers = answers + 1
  elseif status == 503 and header(headers, "Retry-After") then
    refused = refused + 1
  else
    bad = bad + 1
    if bad == 1 then firstBad = status .. " " .. (location or body:sub(1, 300)):gsub("%s+", " ") end
  end
end

local only

function setup(thread)
  only = thread
end

function done(summary, latency)
  local errors = summary.errors
  for _, body in ipairs(only:get("samples")) do print("answer " .. body) end
  for id, token in pairs(only:get("chains")) do print("chain " .. id .. " " .. token) end
  print("bad " .. only:get("firstBad"))
  print(string.format(
    'totals {"good":%d,"refused":%d,"bad":%d,"broken":%d,"seconds":%f,"p50":%f,"p99":%f}',
    only:get("good"), only:get("refused"), only:get("bad"),
    errors.connect + errors.read + errors.write + errors.timeout,
    summary.duration / 1e6, latency:percentile(50) / 1000, latency:percentile(99) / 1000
  ))
end
