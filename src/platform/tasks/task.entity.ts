import { Entity } from 'typeorm';
import { Integer, Json, Key, Text } from '../database/columns.js';

@Entity('tasks')
export class Task {
  @Key() id!: string;
  @Text() kind!: string;
  /** What is left to do. */
  @Json() state!: object;
  /** When other nodes take it for abandoned. Each step pushes it forward. */
  @Integer() due_at!: number;
}
