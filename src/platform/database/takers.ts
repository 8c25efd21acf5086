/** A longer list gains little from company. */
export const MAX_LISTED = 20;

/** The values of a read's columns, for each kind of row that it wants. */
export type Wanted = string[][];

/** Who gets which rows of a query that several reads share. */
export class Takers<Found> {
  /** For each read, what it has been handed. */
  readonly answers: Found[][];
  private readonly byName = new Map<string, { texts: string[]; answers: Found[][] }>();

  constructor(reads: Wanted[]) {
    this.answers = reads.map((wanted) => {
      const answer: Found[] = [];
      for (const texts of wanted) {
        const name = nameOf(texts);
        const taker = this.byName.get(name);
        if (!taker) this.byName.set(name, { texts, answers: [answer] });
        else if (taker.answers.at(-1) !== answer) taker.answers.push(answer);
      }
      return answer;
    });
  }

  /** What any of them wants, each once. */
  get wanted(): Wanted {
    return [...this.byName.values()].map(({ texts }) => texts);
  }

  /** Text columns compare exactly on every engine, so a row's own values name its takers. */
  answersFor(texts: string[]): Found[][] {
    return this.byName.get(nameOf(texts))?.answers ?? [];
  }
}

function nameOf(texts: string[]): string {
  return texts.length === 1 ? texts[0]! : JSON.stringify(texts);
}
