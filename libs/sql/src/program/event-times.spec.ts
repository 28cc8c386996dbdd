import { nextDueTime } from './event-times';

const seconds = (time: string) => Date.parse(time) / 1000;

function dueTimes(timeZone: string, every: { months: number; seconds: number }, start: string, end: string) {
  const schedule = {
    startsAt: seconds(start),
    endsAt: seconds(end),
    every: { ...every, text: '', unit: '' },
  };
  const times: string[] = [];
  for (let due = nextDueTime({ schedule, timeZone }, 0); due; due = nextDueTime({ schedule, timeZone }, due))
    times.push(new Date(due * 1000).toISOString().slice(0, 16));
  return times;
}

it('keeps the day of the month after a short month', () => {
  expect(dueTimes('UTC', { months: 1, seconds: 0 }, '2024-01-31T09:00Z', '2024-04-30T09:00Z')).toEqual([
    '2024-01-31T09:00',
    '2024-02-29T09:00',
    '2024-03-31T09:00',
    '2024-04-30T09:00',
  ]);
});

it('keeps the time of day when the clocks change, and the length of an hour', () => {
  expect(
    dueTimes('Europe/Berlin', { months: 0, seconds: 86_400 }, '2024-10-26T07:00Z', '2024-10-28T12:00Z'),
  ).toEqual(['2024-10-26T07:00', '2024-10-27T08:00', '2024-10-28T08:00']);
  expect(
    dueTimes('Europe/Berlin', { months: 0, seconds: 3600 }, '2024-10-27T00:00Z', '2024-10-27T02:00Z'),
  ).toHaveLength(3);
});
