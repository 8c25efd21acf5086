import { Field, Mutation, ObjectType, Query, ResolveField, Resolver, Subscription } from '@nestjs/graphql';
import { AccessToken, Claims, Public, Roles, Scopes } from 'grantkeep-sdk/nest';

@ObjectType()
class Person {
  @Field()
  id!: string;
}

@Resolver(() => Person)
export class People {
  @Query(() => Person)
  me(@Claims('sub') id: string) {
    return { id };
  }

  @Query(() => String)
  token(@AccessToken() token: string) {
    return token;
  }

  @Query(() => String)
  @Public()
  motto() {
    return 'hello';
  }

  @Mutation(() => Boolean)
  @Scopes('write')
  rename() {
    return true;
  }

  @ResolveField(() => String, { nullable: true })
  @Roles('auditor')
  salary(@Claims('sub') reader: string) {
    return `shown to ${reader}`;
  }

  @Subscription(() => String)
  @Scopes('read')
  async *greetings(@Claims('sub') sub: string) {
    yield { greetings: sub };
    await new Promise(() => undefined);
  }
}
