/** AssemblyScript's own type, for the files of kernel/ that the driver imports too. Counts stay below 2^53. */
type u64 = number;
