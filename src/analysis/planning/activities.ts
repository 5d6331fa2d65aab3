// A program's round is a series of activities, each with pages of its own. They are found by k-means: epochs that
// use like pages belong to one activity.
import { range } from "../../base/collections.js";
import { countOf, type Effort, type Epochs, embed, pagesIn } from "./epochs.js";

/** Every way to deal them out to two caches is weighed, and each one more doubles those. */
const ACTIVITIES = 7;
const ROUNDS = 5;

/** By activity: how much it uses each page, as a vector of length 1. */
function profilesOf(epochs: Epochs, activities: Uint8Array, pageCount: number): Float64Array[] {
  const profiles = range(ACTIVITIES).map(() => new Float64Array(pageCount));
  for (const [epoch, activity] of activities.entries()) {
    const pages = pagesIn(epochs, epoch);
    for (const page of pages) profiles[activity][page] += 1 / Math.sqrt(pages.length);
  }
  return profiles.map((profile) => {
    const length = Math.sqrt(profile.reduce((sum, use) => sum + use * use, 0)) || 1;
    return profile.map((use) => use / length);
  });
}

function nearest(profiles: readonly Float64Array[], pages: Int32Array): number {
  const likeness = profiles.map((profile) => pages.reduce((sum, page) => sum + profile[page], 0));
  return likeness.indexOf(Math.max(...likeness));
}

/** A first guess at each epoch's activity: equal parts of the order of `embed`, in which like epochs lie close. */
export function guessActivities(epochs: Epochs, pageCount: number, effort: Effort): Uint8Array {
  const { ofEpoch } = embed(epochs, pageCount, effort);
  const order = range(countOf(epochs)).sort((a, b) => ofEpoch[a] - ofEpoch[b]);
  const activities = new Uint8Array(order.length);
  for (const [rank, epoch] of order.entries())
    activities[epoch] = Math.floor((ACTIVITIES * rank) / order.length);
  return activities;
}

/** Each epoch's activity, once epochs have gone over to those that they are most like. */
export function refineActivities(
  guess: Uint8Array,
  epochs: Epochs,
  pageCount: number,
  effort: Effort,
): Uint8Array {
  let activities = guess;
  for (let round = 0; round < ROUNDS; round++) {
    effort.steps += (ACTIVITIES + 1) * epochs.pages.length;
    const profiles = profilesOf(epochs, activities, pageCount);
    activities = activities.map((_, epoch) => nearest(profiles, pagesIn(epochs, epoch)));
  }
  return activities;
}

/** The cuts along the order of a guess, as each epoch's side. They can divide an activity whose pages change slowly. */
export function cutsAlong(guess: Uint8Array): Uint8Array[] {
  return range(ACTIVITIES - 1, 1).map((first) => guess.map((activity) => Number(activity >= first)));
}

/** Every way to deal the activities out to two sides. One stays on side 0, since a cut is the same from either side. */
export function dealsOf(activities: Uint8Array): Uint8Array[] {
  const found = [...new Set(activities)];
  return range(2 ** (found.length - 1) - 1, 1).map((bits) =>
    activities.map((activity) => (bits >> found.indexOf(activity)) & 1),
  );
}
