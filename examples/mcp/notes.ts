import { McpServer, requireScopes, type CallToolResult, type ServerContext } from '@modelcontextprotocol/server';
import { z } from 'zod';

const MAX_NOTES = 100;

/** The latest notes of each person, in memory. */
export type Notes = Map<string, string[]>;

/** Two tools. The second needs a scope of its own, which a client asks the person for when it first calls it. */
export function notesServer(notes: Notes): McpServer {
  const server = new McpServer({ name: 'notes', version: '1.0.0' });

  server.registerTool('list_notes', { description: 'Lists your notes', inputSchema: z.object({}) }, (_, context) =>
    say(notes.get(personIn(context))?.join('\n') ?? 'You have no notes.'),
  );

  server.registerTool(
    'add_note',
    {
      description: 'Adds a note',
      inputSchema: z.object({ text: z.string().min(1).max(1000) }),
      scopeChallenge: requireScopes('mcp:tools', 'notes:write'),
    },
    ({ text }, context) => {
      const person = personIn(context);
      notes.set(person, [...(notes.get(person) ?? []), text].slice(-MAX_NOTES));
      return say('Added.');
    },
  );

  return server;
}

/** `extra` holds the token's claims. */
function personIn(context: ServerContext): string {
  return z.string().parse(context.http?.authInfo?.extra?.sub);
}

function say(text: string): CallToolResult {
  return { content: [{ type: 'text', text }] };
}
