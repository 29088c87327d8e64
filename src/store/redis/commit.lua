--[[
  Applies a change to one shard, if every guard holds.

  KEYS    the shard's keys that the change touches; they share a hash tag
  ARGV    groups of: command, index into KEYS, number of arguments, the arguments
          EXPECT groups come first. Their arguments are pairs of a field and the bytes its value must begin with,
          or "" if the field must be absent. SUM takes pairs of a field and an amount to add, and removes a field
          that comes to 0. Every other command is run as given.
  Result  1 if applied; 0 if a guard failed, in which case nothing was written
]]
local at = 1
while at <= #ARGV do
  local command, key = ARGV[at], KEYS[tonumber(ARGV[at + 1])]
  local first = at + 3
  local last = first + tonumber(ARGV[at + 2]) - 1
  if command == 'EXPECT' then
    for i = first, last, 2 do
      local value, expected = redis.call('HGET', key, ARGV[i]), ARGV[i + 1]
      if expected == '' then
        if value then return 0 end
      elseif not value or string.sub(value, 1, #expected) ~= expected then
        return 0
      end
    end
  elseif command == 'SUM' then
    for i = first, last, 2 do
      if redis.call('HINCRBY', key, ARGV[i], ARGV[i + 1]) == 0 then redis.call('HDEL', key, ARGV[i]) end
    end
  else
    redis.call(command, key, unpack(ARGV, first, last))
  end
  at = last + 1
end
return 1
