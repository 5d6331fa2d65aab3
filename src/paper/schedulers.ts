// The schedulers of the experiments. A claim of the paper is about its rules as written, not the revised default.

export const paperRegion = (...options: string[]): string =>
  `region:${[...options, "rules=paper"].join(",")}`;

/** The default policy, which applies Conditions 1 to 3. */
export const AUTO = paperRegion();
/** The hand mapping. */
export const STATIC = paperRegion("policy=static");
export const BALANCE = paperRegion("policy=balance");
/** Section 5.3 evaluates the unification policy, which spreads a program whatever its size. */
export const UNIFY = paperRegion("policy=unify");
/** What a user gets by default. */
export const REVISED = "region";
