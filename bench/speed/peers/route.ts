// A Fastify route that does one Redis GET. Its argument is Redis's URL, and it prints its own.
import Fastify from 'fastify';
import { Redis } from 'ioredis';

const redis = new Redis(process.argv[2]);
const app = Fastify();
app.get<{ Params: { id: string } }>('/v1/users/:id', async ({ params }, reply) => {
  reply.type('application/json');
  return redis.get(`bare:${params.id}`);
});
console.log(await app.listen({ host: '127.0.0.1', port: 0 }));
