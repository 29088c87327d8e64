# A fitness app whose log has nothing to do with music:
#   churnstream check examples/fitness-app.jsonl --config examples/fitness-app.yaml
presetCounters: false

fields:
  ts: occurred_at
  userId: member.id
  page: action
  level: member.plan
  registration: member.joined
  minutes: workout.minutes

paidLevels: [plus, family]

# An older release of the app used this name.
events:
  session_done: workout_finished

churnEvents: [membership_cancelled]
exitEvents: [cancellation_survey_opened]
downgradeEvents: [plan_downgraded]
otherEvents: [app_opened]

counters:
  - { name: workouts_started, events: [workout_started], unit: workouts started }
  - { name: workouts_finished, events: [workout_finished], unit: workouts finished }
  - { name: workout_minutes, events: [workout_finished], sum: minutes, unit: minutes of exercise }
  - { name: failed_payments, events: [payment_failed] }

ratios:
  - { name: completion_rate, numerator: workouts_finished, denominator: workouts_started }

sessionGap: 2h
windows: [14d, 28d]
