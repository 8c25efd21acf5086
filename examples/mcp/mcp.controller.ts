import { localhostOriginValidation, toNodeHandler } from '@modelcontextprotocol/node';
import { createMcpHandler } from '@modelcontextprotocol/server';
import { All, Controller, Req, Res } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { mcpAuthInfo } from 'grantkeep-sdk';
import { Scopes } from 'grantkeep-sdk/nest';
import { notesServer, type Notes } from './notes.js';

/** MCP's transport demands this of every server. Once deployed, use `originValidation([…])` with your own hosts. */
const originIsAllowed = localhostOriginValidation();

@Controller('mcp')
export class McpController {
  private readonly notes: Notes = new Map();
  private readonly mcp = toNodeHandler(createMcpHandler(() => notesServer(this.notes)));

  @All()
  @Scopes('mcp:tools')
  async handle(@Req() request: FastifyRequest, @Res() reply: FastifyReply): Promise<void> {
    const response = reply.hijack().raw;
    if (!originIsAllowed(request.raw, response)) return;
    await this.mcp(Object.assign(request.raw, { auth: mcpAuthInfo(request) }), response, request.body);
  }
}
